package master

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/store"
)

// copyGraph gives a job a copy of a live graph as it is now.
func (m *Master) copyGraph(ctx context.Context, r *record) error {
	g, err := m.takeGraph(ctx, r.Spec.Graph)
	if err != nil {
		return err
	}
	defer g.give()
	if r.Spec.Options.Weighted && !g.Spec.Options.Weighted {
		return fmt.Errorf("%s needs weights, and graph %s keeps none (create it with --weight COL)", r.Spec.Program, g.View.Name)
	}
	r.Uploaded = api.Uploaded{Changes: r.Uploaded.Changes, BaseUndirected: g.Spec.Undirected, BaseReverse: g.Spec.Reverse}
	r.Source.Undirected = r.Source.Undirected || g.Spec.Undirected
	if r.Uploaded.BaseDigests, err = m.takesDigests(&r.Spec, &g.Spec); err != nil {
		return err
	}
	if g.latest().Version < g.View.Version {
		err = m.snapshotNow(ctx, g)
	}
	if err == nil {
		err = m.copyParts(ctx, g, r)
	}
	if damaged, ok := errors.AsType[*checkpoint.Damaged](err); ok {
		if len(g.Snapshots) > 1 {
			m.dropNewest(g, damaged.Error())
		}
		if err = m.snapshotNow(ctx, g); err == nil {
			err = m.copyParts(ctx, g, r)
		}
	}
	if err != nil {
		return fmt.Errorf("cannot copy graph %s: %w", g.View.Name, err)
	}
	for _, notice := range append(m.answer(g).Notices, fmt.Sprintf("graph %s is at version %d", g.View.Name, g.View.Version)) {
		r.Progress.Notice(notice)
	}
	return nil
}

// takesDigests reports whether a job must run on a graph's digests, because it has no edges.
func (m *Master) takesDigests(job, graph *api.Spec) (bool, error) {
	if len(graph.Keep) > 1 || !graph.Options.Counted {
		return false, nil
	}
	kept, errKept := m.streamOf(graph)
	needed, err := m.streamOf(job)
	if err = errors.Join(errKept, err); err == nil && (needed != kept || job.Seed != graph.Seed || job.Reverse || job.Undirected && !graph.Undirected) {
		err = fmt.Errorf("graph %s keeps no edges, so only %s can run on it, with the flags and the --seed %d that it was created with, and no --reverse",
			graph.Graph, graph.Keep[0].Program, graph.Seed)
	}
	return true, err
}

// snapshotNow runs no program, so a graph can be copied even if its results no longer fit.
func (m *Master) snapshotNow(ctx context.Context, g *graph) error {
	m.mu.Lock()
	live := len(m.live())
	if m.mu.Unlock(); live == 0 && time.Since(m.started) > roundup {
		return errors.New("no worker is live (start one)")
	}
	held := g.epoch
	g.bare = true
	err := m.loaded(ctx, g, func(string) {}, func() error { return m.compact(g) })
	if g.bare = false; g.epoch != held {
		m.unload(g)
	}
	return err
}

func (m *Master) copyParts(ctx context.Context, g *graph, r *record) error {
	r.Uploaded.Base = nil
	for i, part := range g.latest().Parts {
		copied := checkpoint.Part{Key: fmt.Sprintf("%sinput/graph-%d", m.prefixOf(r.Spec.ID), i)}
		from := store.Stream(ctx, m.store, store.Object{Key: part.Key}, 0)
		err := m.store.Put(ctx, copied.Key, func(w io.Writer) error { _, err := io.Copy(io.MultiWriter(w, &copied), from); return err })
		if errors.Is(err, fs.ErrNotExist) || err == nil && (copied.Size != part.Size || copied.Checksum != part.Checksum) {
			err = &checkpoint.Damaged{Key: part.Key, Cause: "it is missing, or not what was written"}
		}
		if err = errors.Join(err, from.Close()); err != nil {
			return err
		}
		r.Uploaded.Base = append(r.Uploaded.Base, copied)
	}
	return nil
}
