package engine

import (
	"encoding/json"
	"fmt"
	"iter"

	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/shape"
)

// StoredVersions reads the history of a job on a cluster.
func StoredVersions(parts []checkpoint.Blocks) iter.Seq2[Version, error] {
	return func(yield func(Version, error) bool) {
		for _, blocks := range parts {
			var versions []Version
			if err := blocks(func(text []byte) error { return json.Unmarshal(text, &versions) }); err != nil {
				yield(Version{}, fmt.Errorf("cannot download the history: %w", err))
				return
			}
			for _, v := range versions {
				if !yield(v, nil) {
					return
				}
			}
		}
	}
}

// Traced adds each version of a job to a trend as it passes.
func Traced(versions iter.Seq2[Version, error], program string, trend *shape.Trend) iter.Seq2[Version, error] {
	return func(yield func(Version, error) bool) {
		batch := int64(0)
		for v, err := range versions {
			if err == nil {
				v.Trace(trend, []string{program}, batch)
			}
			if batch++; !yield(v, err) {
				return
			}
		}
	}
}

// Trace adds a version to a trend, at x.
func (v *Version) Trace(trend *shape.Trend, programs []string, x int64) {
	trend.AddSize(v.Vertices, v.Edges, x, v.Time)
	for i, figures := range v.Summaries[:min(len(v.Summaries), len(programs))] {
		for _, f := range figures {
			if !f.Detail {
				trend.Add(programs[i], f.Name, f.Value, x, v.Time)
			}
		}
	}
}
