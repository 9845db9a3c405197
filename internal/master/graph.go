package master

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/store"
)

// graph is a live graph. What is durable is the truth: the workers hold a copy, which
// is loaded when it is needed, and thrown away at any doubt.
type graph struct {
	// The holder of the turn changes these, under Master.mu.
	graphRecord
	epoch *epoch

	turn   chan struct{}
	ctx    context.Context // ends when it is dropped, or the master stops
	cancel context.CancelCauseFunc

	source  partition.Source // until its first snapshot
	notices []string         // for the next client
	bare    bool             // it is loaded only to be copied, without its programs
	readers int              // that stream stored rows
}

func newGraph(r graphRecord) *graph {
	g := &graph{graphRecord: r, turn: make(chan struct{}, 1)}
	g.ctx, g.cancel = context.WithCancelCause(context.Background())
	return g
}

// take waits for the graph's turn, which keeps readers and batches apart.
func (g *graph) take(ctx context.Context) error {
	select {
	case g.turn <- struct{}{}:
		if g.ctx.Err() != nil {
			g.give()
		}
		return context.Cause(g.ctx)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (g *graph) give() { <-g.turn }

// fault is a command that a worker could not carry out.
type fault struct{ coordinator.Reply }

func (f *fault) Error() string { return f.Cause }

// ask gives every worker a command, and returns their replies in order.
func (g *graph) ask(c coordinator.Command, changes []byte) ([]api.Reply, error) {
	e := g.epoch
	e.commands++
	c.Number = e.commands
	message := api.ToWorker{Command: &c}
	message.Data = changes
	e.tell(message)
	return g.collect()
}

func (g *graph) collect() ([]api.Reply, error) {
	e := g.epoch
	replies, worst := make([]api.Reply, len(e.team)), coordinator.Reply{}
	// A lost link may only echo another worker's fault, so wait to hear that one.
	for waiting := len(replies); waiting > 0 && worst.Fault <= coordinator.Transient; {
		select {
		case <-g.ctx.Done():
			return nil, context.Cause(g.ctx)
		case ev := <-e.events:
			if ev.cancel {
				return nil, &fault{coordinator.Reply{Fault: coordinator.Transient, Cause: "a question was called off"}}
			}
			if ev.lost != nil {
				return nil, &fault{coordinator.Reply{Fault: coordinator.Transient, Cause: ev.loss()}}
			}
			if replies[ev.reply.Worker], waiting = *ev.reply, waiting-1; ev.reply.Fault > worst.Fault {
				worst = ev.reply.Reply
			}
		}
	}
	if worst.Fault != coordinator.NoFault {
		return nil, &fault{worst}
	}
	return replies, nil
}

// loaded calls do while the workers hold the graph at its version, and again after
// each failure that may pass. The caller has the turn.
func (m *Master) loaded(ctx context.Context, g *graph, waiting func(string), do func() error) error {
	for setbacks := 1; ; setbacks++ {
		err := m.load(ctx, g, waiting)
		if err == nil {
			err = do()
		}
		if err == nil {
			return nil
		}
		m.unload(g)
		f, ok := errors.AsType[*fault](err)
		switch {
		case !ok || setbacks == coordinator.MostSetbacks:
			return err
		case f.Fault == coordinator.NoRoom:
			return fmt.Errorf("graph %s does not fit with its results: %w", g.View.Name, err)
		case f.Fault == coordinator.Damaged && len(g.Snapshots) > 1 && g.latest().holds(f.Part.Key):
			m.dropNewest(g, f.Cause)
		case f.Fault != coordinator.Transient:
			return err
		}
		m.Log.Warn("a live graph is loaded again", "graph", g.View.Name, "cause", err)
		select {
		case <-time.After(min(25*time.Millisecond<<setbacks, 3*time.Second)):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (m *Master) dropNewest(g *graph, cause string) {
	g.notices = append(g.notices, "warning: the newest snapshot cannot be used, so the one before it is, with its log: "+cause)
	m.mu.Lock()
	defer m.mu.Unlock()
	g.Snapshots = g.Snapshots[:1]
}

func (m *Master) unload(g *graph) {
	if e := g.epoch; e != nil {
		m.closeEpoch(e)
		m.mu.Lock()
		defer m.mu.Unlock()
		g.epoch = nil
	}
}

// gatherTeam waits for workers: after a restart, for as many as there were.
func (m *Master) gatherTeam(ctx context.Context, g *graph, waiting func(string)) error {
	needs, start := 1, time.Now()
	if len(g.Snapshots) == 0 {
		needs = max(g.Spec.Workers, 1)
	}
	for told := false; g.epoch == nil; told = true {
		live := 0
		found := m.await(ctx, func() bool {
			team := m.live()
			if len(g.Snapshots) > 0 {
				if able, _ := m.choose(&g.Spec, team); len(able) > 0 { // or else outlineKept says what they lack
					team = able
				}
			}
			if live = len(team); live >= needs && (live >= max(g.Team, m.Expect) || time.Since(m.started) > roundup) {
				id := strings.ToLower(rand.Text())
				g.epoch = m.newEpoch(id, m.prefixOf(g.Spec.ID)+id+"/", team[:min(live, partition.Count)])
			}
			return g.epoch != nil || g.ctx.Err() != nil || !told && live < needs && time.Since(start) > 2*time.Second
		})
		if !found || g.ctx.Err() != nil {
			return cmp.Or(context.Cause(g.ctx), context.Cause(ctx))
		}
		if g.epoch == nil {
			waiting(fmt.Sprintf("waiting for workers: %d of %d have joined", live, needs))
		}
	}
	return nil
}

// load takes the workers from the last snapshot, through the log, to the results.
func (m *Master) load(ctx context.Context, g *graph, waiting func(string)) error {
	if g.epoch != nil {
		return nil
	}
	if err := m.gatherTeam(ctx, g, waiting); err != nil {
		return err
	}
	programs, layout, err := m.outlineKept(ctx, g)
	if err != nil {
		return err
	}
	g.source.Undirected = g.Spec.Undirected
	g.epoch.assign(api.Assignment{Spec: g.Spec, Source: g.source, Layout: layout}, &coordinator.Command{Stage: coordinator.Prepare})
	if _, err := g.collect(); err != nil {
		return err
	}
	if err := m.restore(g); err != nil || g.bare {
		return err
	}
	replies, err := g.ask(coordinator.Command{Stage: coordinator.Start}, nil)
	if err != nil {
		return err
	}
	started := &replies[0].Version
	if len(g.Snapshots) > 0 && (started.Vertices != g.View.Vertices || started.Edges != g.View.Edges) {
		return fmt.Errorf("graph %s is not of the size recorded (restore the master's --state and its store)", g.View.Name)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	g.Team, g.View.Programs = len(g.epoch.team), nil
	for i, p := range programs {
		g.View.Programs = append(g.View.Programs, api.KeptResult{Kept: g.Spec.Keep[i], Columns: p.Columns})
	}
	if g.describe(started); len(g.Snapshots) == 0 {
		g.notices = append(g.notices, started.Notices...)
	}
	return nil
}

func (m *Master) restore(g *graph) error {
	load, from := coordinator.Command{Stage: coordinator.Load}, snapshot{}
	if len(g.Snapshots) > 0 {
		from = g.latest()
		load.From, load.Vertices, load.Edges = &coordinator.Checkpoint{Graph: from.Parts}, from.Vertices, from.Edges
	}
	replies, err := g.ask(load, nil)
	if err == nil && len(g.Snapshots) == 0 {
		g.notices = slices.Compact(append(g.notices, replies[0].Notices...))
	}
	for version := from.Version; version < g.View.Version && err == nil; {
		var changes []byte
		if changes, version, err = m.records.readLog(g.View.Name, version, g.View.Version); err == nil {
			_, err = g.ask(coordinator.Command{Stage: coordinator.Apply}, changes)
		}
	}
	return err
}

// commit makes a new record durable, and then lets it be seen.
func (m *Master) commit(g *graph, r graphRecord, u *api.Update) error {
	if err := m.records.putGraph(&r, u); err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	g.graphRecord = r
	return nil
}

// A log is folded into a snapshot once it has this many batches, or is a quarter of
// the snapshot's size. That bounds the disk, and the time to restart.
const (
	mostLogged    = 1000
	leastLogBytes = 1 << 20
)

func (r *graphRecord) logIsLong() bool {
	var size int64
	for _, part := range r.latest().Parts {
		size += part.Size
	}
	return r.View.Version-r.latest().Version >= mostLogged || r.LogBytes > max(size/4, leastLogBytes)
}

// compact stores a snapshot of a graph that is loaded.
func (m *Master) compact(g *graph) error {
	replies, err := g.ask(coordinator.Command{Stage: coordinator.Save, WithGraph: true, Order: coordinator.Order{Superstep: int(g.View.Version)}}, nil)
	if err != nil {
		return err
	}
	r := g.graphRecord
	taken := snapshot{Version: r.View.Version, Vertices: r.View.Vertices, Edges: r.View.Edges}
	for _, reply := range replies {
		taken.Parts = append(taken.Parts, reply.Graph)
	}
	r.Snapshots, r.LogBytes, r.Spec.Inputs = slices.Concat(r.Snapshots[max(len(r.Snapshots)-1, 0):], []snapshot{taken}), 0, nil
	if err := m.commit(g, r, nil); err != nil {
		return err
	}
	g.source = partition.Source{}
	m.mu.Lock()
	isRead := g.readers > 0
	m.mu.Unlock()
	m.remove(m.prefixOf(g.Spec.ID), func(key string) bool { // the next time gets what this misses
		return !r.Snapshots[0].holds(key) && !taken.holds(key) && (!isRead || !strings.Contains(key, "/read-"))
	})
	return nil
}

func (m *Master) readParts(ctx context.Context, replies []api.Reply) (parts []checkpoint.Blocks) {
	for _, r := range replies {
		if r.Part.Key == "" {
			parts = append(parts, checkpoint.Held(r.Rows))
		} else {
			parts = append(parts, store.ReadPart(ctx, m.store, r.Part, checkpoint.Result))
		}
	}
	return parts
}

func (m *Master) closeGraphs() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, g := range m.graphs {
		g.cancel(status.Error(codes.Unavailable, "the master is stopping"))
	}
}

// isGraph reports whether a folder of the store is a live graph's. The caller holds mu.
func (m *Master) isGraph(id string) bool {
	for _, g := range m.graphs {
		if g.Spec.ID == id {
			return true
		}
	}
	return false
}
