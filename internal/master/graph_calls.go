package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/rpc"
)

// call is a stream about a live graph.
type call struct {
	ctx  context.Context
	send func(*api.Event) error
}

func (c call) waiting(what string) { _ = c.send(&api.Event{Waiting: what}) } // a client that has gone ends ctx

func (c call) end() error { return c.send(&api.Event{Chunk: api.Chunk{Last: true}}) }

func handleCall[Up any](s *rpc.Server, method rpc.Stream[Up, api.Event], handle func(c call, first *Up, next func() (*Up, error)) error) {
	method.Handle(s, func(stream grpc.BidiStreamingServer[Up, api.Event]) error {
		first, err := stream.Recv()
		if err == nil {
			err = handle(call{stream.Context(), stream.Send}, first, stream.Recv)
		}
		return api.ToStatus(err)
	})
}

func (m *Master) handleGraphs(s *rpc.Server) {
	handleCall(s, api.CreateGraph, m.createGraph)
	handleCall(s, api.UpdateGraph, m.updateGraph)
	handleCall(s, api.ReadGraph, m.readGraph)
	handleCall(s, api.Reach, m.reach)
	api.DropGraph.Handle(s, m.dropGraph)
	api.ShowGraph.Handle(s, func(_ context.Context, q api.Query) (api.Graph, error) {
		g, err := m.findGraph(q.Name)
		if err != nil {
			return api.Graph{}, err
		}
		return *m.viewGraph(g), nil
	})
	api.ListGraphs.Handle(s, func(context.Context, struct{}) ([]api.Graph, error) { return m.listGraphs(), nil })
}

func noSuchGraph(name string) error {
	return status.Errorf(codes.NotFound, `there is no graph %.70q ("freshet graph list" lists them)`, name)
}

// findGraph passes over one that is still being created.
func (m *Master) findGraph(name string) (*graph, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if g := m.graphs[name]; g != nil && len(g.Snapshots) > 0 {
		return g, nil
	}
	return nil, noSuchGraph(name)
}

func (m *Master) takeGraph(ctx context.Context, name string) (*graph, error) {
	g, err := m.findGraph(name)
	if err != nil {
		return nil, err
	}
	return g, g.take(ctx)
}

func (m *Master) viewGraph(g *graph) *api.Graph {
	m.mu.Lock()
	defer m.mu.Unlock()
	view := g.View
	if view.Logged = view.Version - g.latest().Version; g.epoch != nil && !slices.ContainsFunc(g.epoch.team, func(w *member) bool { return w.ctx.Err() != nil }) {
		view.Workers = len(g.epoch.team)
	}
	return &view
}

func (r *graphRecord) describe(v *engine.Version) {
	r.View.Vertices, r.View.Edges, r.View.Programs = v.Vertices, v.Edges, slices.Clone(r.View.Programs)
	for i := range r.View.Programs {
		r.View.Programs[i].Summary = v.Summaries[i]
	}
}

// answer is the event with the graph. The caller has the turn.
func (m *Master) answer(g *graph) *api.Event {
	event := &api.Event{Graph: m.viewGraph(g), Notices: g.notices}
	g.notices = nil
	return event
}

func (m *Master) createGraph(c call, first *api.Upload, next func() (*api.Upload, error)) error {
	r, err := m.check(c.ctx, first.Spec)
	if err != nil {
		return err
	}
	spec, now := r.Spec, time.Now().UTC()
	if len(spec.Keep) == 0 || spec.Changes || api.CheckGraphName(spec.Graph) != nil {
		return errMalformed
	}
	g := newGraph(graphRecord{Spec: spec, View: api.Graph{
		Name: spec.Graph, ID: spec.ID, Undirected: spec.Undirected, Reverse: spec.Reverse, Options: spec.Options, Seed: spec.Seed, Created: now, Updated: now,
	}})
	g.turn <- struct{}{}
	defer g.give()
	if older, err := m.claim(c.ctx, g); err != nil {
		return err
	} else if older != nil {
		return errors.Join(c.send(&api.Event{Graph: m.viewGraph(older)}), c.end())
	}
	stop := context.AfterFunc(c.ctx, func() { g.cancel(context.Cause(c.ctx)) }) // the client's going calls it off
	if err = m.storeUploads(c.ctx, next, r); err == nil {
		g.source = r.Source
		err = m.loaded(c.ctx, g, c.waiting, func() error { return m.compact(g) })
	}
	if !stop() || err != nil {
		return cmp.Or(m.forget(g), err, context.Cause(c.ctx))
	}
	m.Log.Info("a live graph is created", "graph", spec.Graph)
	return errors.Join(c.send(m.answer(g)), c.end())
}

// claim gives a new graph its name. It returns the graph of an earlier try by the
// same client, if that got through.
func (m *Master) claim(ctx context.Context, g *graph) (older *graph, err error) {
	name, id := g.View.Name, g.Spec.ID
	if !m.await(ctx, func() bool {
		switch older = m.graphs[name]; {
		case older != nil && older.Spec.ID == id:
			return len(older.Snapshots) > 0
		case older != nil:
			err = fmt.Errorf(`there is a graph %s already (choose another name, or "freshet graph drop" it)`, name)
		case m.find(id) != nil || m.uploading[id] || m.isGraph(id):
			err = errMalformed
		default:
			m.graphs[name] = g
		}
		return true
	}) {
		return nil, context.Cause(ctx)
	}
	return older, err
}

// forget removes all of a graph. The caller has the turn.
func (m *Master) forget(g *graph) error {
	m.unload(g)
	if err := m.records.deleteGraph(g.View.Name); err != nil {
		return err
	}
	m.remove(m.prefixOf(g.Spec.ID), func(string) bool { return true }) // a sweep gets what this misses
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.graphs, g.View.Name)
	return nil
}

func (m *Master) dropGraph(_ context.Context, q api.Query) (done struct{}, _ error) {
	g, err := m.findGraph(q.Name)
	if err != nil || m.viewGraph(g).ID != q.ID {
		return done, nil // an earlier try has dropped it
	}
	g.cancel(noSuchGraph(q.Name)) // which ends whatever has the turn
	g.turn <- struct{}{}
	defer g.give()
	if still, _ := m.findGraph(q.Name); still != g {
		return done, nil
	}
	m.Log.Info("a live graph is dropped", "graph", q.Name)
	return done, m.forget(g)
}

// updateGraph applies a batch before it logs it, so the log holds none that fails.
// Nobody can read in between.
func (m *Master) updateGraph(c call, u *api.Update, _ func() (*api.Update, error)) error {
	if u.Key == "" || len(u.Key) > api.MostKeyBytes || len(u.Data) > api.MostBatchBytes {
		return errMalformed
	}
	g, err := m.takeGraph(c.ctx, u.Name)
	if err != nil {
		return err
	}
	event, replies, err := m.applyOnce(c, g, u)
	if !u.Diff {
		replies = nil
	}
	err = m.finishReading(c, g, event, replies, 2*columnsOf(g.View.Programs...), err)
	if g.take(g.ctx) == nil { // the client has its answer, and need not wait for this
		m.compactIfDue(g)
		g.give()
	}
	return err
}

func (m *Master) applyOnce(c call, g *graph, u *api.Update) (_ *api.Event, replies []api.Reply, _ error) {
	if u.ID != g.View.ID {
		return nil, nil, fmt.Errorf("graph %s has been dropped, and its name is now another's (run the update again, if it is meant for that one)", u.Name)
	}
	known, differs, err := m.records.lookUpKey(u)
	if err == nil && !known {
		err = m.loaded(c.ctx, g, c.waiting, func() (err error) {
			if replies, err = g.ask(coordinator.Command{Stage: coordinator.Apply, Diff: u.Diff}, u.Data); err != nil {
				return err
			}
			r := g.graphRecord
			r.describe(&replies[0].Version)
			r.View.Version, r.View.Updated, r.LogBytes = r.View.Version+1, time.Now().UTC(), r.LogBytes+int64(len(u.Data))
			return m.commit(g, r, u)
		})
	}
	if err != nil {
		return nil, nil, err
	}
	event := m.answer(g)
	if event.Differs = differs; !known {
		event.Applied = &replies[0].Version
	}
	return event, replies, nil
}

func (m *Master) compactIfDue(g *graph) {
	if g.epoch == nil || !g.logIsLong() {
		return
	}
	if err := m.compact(g); err != nil {
		m.Log.Warn("cannot store a snapshot, so the log grows", "graph", g.View.Name, "error", err)
		if f, ok := errors.AsType[*fault](err); ok && f.Fault != coordinator.Unsaved || g.ctx.Err() != nil {
			m.unload(g)
		}
	}
}

func columnsOf(programs ...api.KeptResult) (n int) {
	for _, p := range programs {
		n += len(p.Columns)
	}
	return n
}

func (m *Master) readGraph(c call, q *api.Query, _ func() (*api.Query, error)) error {
	var asked []graphio.Change
	for _, id := range q.Vertices {
		asked = append(asked, graphio.Change{From: ident.Parse(id), Op: graphio.AddVertex})
	}
	g, err := m.takeGraph(c.ctx, q.Name)
	if err != nil {
		return err
	}
	var kept []string
	for _, k := range g.Spec.Keep {
		kept = append(kept, k.Program)
	}
	program := slices.Index(kept, q.Program)
	if program < 0 {
		g.give()
		return fmt.Errorf(`graph %s keeps %s, not %.40q (run it on the input graph:%[1]s)`, q.Name, strings.Join(kept, ", "), q.Program)
	}
	var replies []api.Reply
	err = m.loaded(c.ctx, g, c.waiting, func() (err error) {
		replies, err = g.ask(coordinator.Command{Stage: coordinator.Read, Program: program}, partition.AppendChanges(nil, asked))
		return err
	})
	return m.finishReading(c, g, m.answer(g), replies, columnsOf(g.View.Programs[program]), err)
}

// finishReading gives up the turn, and then streams the rows that the workers have
// handed over. They are of one version, so batches need not wait for a slow reader.
func (m *Master) finishReading(c call, g *graph, event *api.Event, replies []api.Reply, columns int, err error) error {
	count := func(readers int) {
		m.mu.Lock()
		defer m.mu.Unlock()
		g.readers += readers
	}
	count(1)
	defer count(-1)
	if g.give(); err != nil {
		return err
	}
	if len(replies) > 0 && replies[0].Part.Key != "" {
		defer m.remove(path.Dir(replies[0].Part.Key)+"/", func(string) bool { return true })
	}
	if err := c.send(event); err != nil {
		return err
	}
	if len(replies) == 0 {
		return c.end()
	}
	var failure error
	rows := engine.StoredRows(m.readParts(c.ctx, replies), columns, func(err error) { failure = err })
	err = engine.EncodeRows(rows)(func(block []byte) error {
		if failure != nil {
			return failure
		}
		return c.send(&api.Event{Chunk: api.Chunk{Payload: rpc.Payload{Data: block}}})
	})
	if err = cmp.Or(failure, err); err != nil {
		return err
	}
	return c.end()
}
