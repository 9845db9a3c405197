package master

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"time"

	"go.etcd.io/bbolt"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/engine"
)

// momentsBucket is in a graph's own, and holds a Moment as JSON, by version. Its
// name ends in the version of that format.
var momentsBucket = []byte("moments.1")

const (
	keptMoments  = 10_000
	shownMoments = 500
)

// Moment is the summary of a live graph at one version.
type Moment struct {
	Version   int64             `json:"version"`
	Time      time.Time         `json:"time"`
	Vertices  int64             `json:"vertices"`
	Edges     int64             `json:"edges"`
	Summaries [][]engine.Figure `json:"summaries"` // by program, without details
}

func momentOf(g *api.Graph) Moment {
	moment := Moment{Version: g.Version, Time: g.Updated, Vertices: g.Vertices, Edges: g.Edges, Summaries: make([][]engine.Figure, len(g.Programs))}
	for i, p := range g.Programs {
		for _, f := range p.Summary {
			if !f.Detail {
				moment.Summaries[i] = append(moment.Summaries[i], f)
			}
		}
	}
	return moment
}

func putMoment(graph *bbolt.Bucket, g *api.Graph) error {
	moments, err := graph.CreateBucketIfNotExists(momentsBucket)
	if err != nil {
		return err
	}
	moments.FillPercent = 1 // it grows only at the end
	text, err := json.Marshal(momentOf(g))
	return errors.Join(err, moments.Put(versionBytes(g.Version), text), moments.Delete(versionBytes(g.Version-keptMoments)))
}

// Moments returns evenly spaced versions of a live graph, oldest first, ending with that of view.
func (m *Master) Moments(view *api.Graph) (all []Moment, _ error) {
	err := m.records.db.View(func(tx *bbolt.Tx) error {
		graph := tx.Bucket(graphsBucket).Bucket([]byte(view.Name))
		if graph == nil || graph.Bucket(momentsBucket) == nil {
			return nil
		}
		cursor := graph.Bucket(momentsBucket).Cursor()
		key, text := cursor.First()
		for stride := int64(0); len(key) == 8; {
			version := int64(binary.BigEndian.Uint64(key))
			if version >= view.Version {
				break
			}
			all = append(all, Moment{})
			if err := json.Unmarshal(text, &all[len(all)-1]); err != nil {
				return err
			}
			stride = max(stride, (view.Version-version)/shownMoments+1)
			key, text = cursor.Seek(versionBytes(version - version%stride + stride)) // the same ones from call to call
		}
		return nil
	})
	return append(all, momentOf(view)), err
}
