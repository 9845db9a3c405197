package worker

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/store"
)

// openBatches goes to a job's first batch that is not in the graph.
func (s *share) openBatches(first int) error {
	s.nextBatch, s.stopBatches = iter.Pull2(func(yield func([]byte, error) bool) {
		enough, skip := errors.New("enough"), first
		err := store.ReadPart(s.ctx, s.store, s.Changes, checkpoint.Changes)(func(block []byte) error {
			if skip--; skip < 0 && !yield(block, nil) {
				return enough
			}
			return nil
		})
		if err != nil && !errors.Is(err, enough) {
			yield(nil, err)
		}
	})
	if first == 0 {
		return nil
	}
	_, err := s.live.Start(s.ctx)
	return err
}

func (s *share) follow(first, count int, reply *api.Reply) error {
	if s.nextBatch == nil {
		if err := s.openBatches(first); err != nil {
			return err
		}
	}
	var versions []engine.Version
	for f := &reply.Followed; len(versions) < count; {
		block, err, more := s.nextBatch()
		if !more {
			break
		}
		batch, errBatch := engine.CutBatch(slices.Clone(block)) // a program may keep an id
		if err = errors.Join(err, errBatch); err != nil {
			return err
		}
		v, err := s.live.Take(s.ctx, batch)
		if err != nil {
			return err
		}
		versions, reply.Notices = append(versions, v), slices.Compact(append(reply.Notices, v.Notices...))
		f.Batches, f.Reruns, f.Present, f.Absent = f.Batches+1, f.Reruns+v.Reruns, f.Present+v.Present, f.Absent+v.Absent
	}
	if reply.Vertices, reply.Edges = s.graph.Totals.Vertices, s.graph.Totals.Edges; s.Index > 0 || len(versions) == 0 {
		return nil
	}
	reply.Followed.History = make([]checkpoint.Part, 1)
	return s.put(&reply.Followed.History[0], fmt.Sprint("history-", first), checkpoint.History, func(each func([]byte) error) error {
		text, err := json.Marshal(versions)
		return errors.Join(err, each(text))
	})
}

func readFolder(c command) string { return fmt.Sprint("read-", c.Number) }

func (s *share) apply(c command, reply *api.Reply) error {
	batch, err := partition.CutChanges(nil, c.changes)
	if err != nil {
		return err
	}
	if s.answerer != nil {
		s.answerer.Changed()
	}
	if !c.Diff {
		reply.Version, err = s.live.Apply(s.ctx, batch)
		return err
	}
	moved := s.live.Remember()
	if reply.Version, err = s.live.Apply(s.ctx, batch); err != nil {
		return err
	}
	return s.put(&reply.Part, readFolder(c), checkpoint.Result, engine.EncodeRows(moved(s.fail)))
}

// read takes the ids that it is asked for as changes of those vertices.
func (s *share) read(c command, reply *api.Reply) error {
	if len(c.changes) == 0 {
		return s.storeResult(reply, readFolder(c), c.Program)
	}
	asked, err := partition.CutChanges(nil, c.changes)
	ids := make([]ident.ID, len(asked))
	for i := range asked {
		ids[i] = asked[i].From
	}
	return errors.Join(err, engine.EncodeRows(s.live.RowsOf(c.Program, ids))(func(block []byte) error {
		reply.Rows = append(reply.Rows, slices.Clone(block))
		return nil
	}))
}
