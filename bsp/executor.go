package bsp

import (
	"context"
	"fmt"

	"github.com/freshet-graph/freshet/internal/codec"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/mem"
)

// executor runs a program on one worker. It implements engine.Executor.
type executor[V, M any] struct {
	program    *Program[V, M]
	ctx        context.Context
	env        engine.Env
	courier    *courier[M]
	valueCodec codec.Codec[V]
	gather     func(into, messages []M, slots []uint32)

	values            []V
	statuses          []status
	retired           int64
	arriving, leaving *post[M]
	threads           []*thread[V, M]
	report            coordinator.Report
	keeper            Keeper[V] // has the values, after Keep

	// These describe the superstep in hand.
	compute func(*Vertex[V, M], []M)
	init    func(*Vertex[V, M])
	pullers []puller[M]
	posted  bool // the mailbox holds something
	due     []uint32
}

func (c *compiled[V, M]) NewExecutor(ctx context.Context, env engine.Env) engine.Executor {
	p, g := &c.program, env.Graph
	e := &executor[V, M]{
		program: p, ctx: ctx, env: env, courier: newCourier(g, env.Mesh, c.codec), valueCodec: c.valueCodec,
		gather: mem.Gatherer[M](c.codec.Flat()),
		report: coordinator.Report{Worker: g.Worker, Shared: make([][]byte, len(p.Shared))},
	}
	for range env.Threads {
		e.threads = append(e.threads, &thread[V, M]{vertex: Vertex[V, M]{scope: newScope(env.Job, p.Shared), graph: g, weighted: p.Weighted}})
	}
	e.allocate()
	return e
}

// allocate makes all that goes by slots.
func (e *executor[V, M]) allocate() {
	p, g := e.program, e.env.Graph
	e.values, e.statuses, e.retired = mem.Make[V](g.Own), mem.Make[status](g.Own), 0
	e.arriving, e.leaving = newPost(g, len(e.threads), p.Combine, p.ChangesGraph), newPost(g, len(e.threads), p.Combine, p.ChangesGraph)
	for _, t := range e.threads {
		t.awake = shortList{limit: g.Own / denseShare}
	}
}

// Value implements engine.Typed, for a job that has ended.
func (e *executor[V, M]) Value(slot uint32) V { return e.values[slot] }

func (e *executor[V, M]) Cells(slot uint32, cells []graphio.Cell) {
	var value V
	if e.keeper != nil {
		value = e.keeper.Value(slot)
	} else {
		value = e.values[slot]
	}
	for i, column := range e.program.Columns {
		cells[i] = column.cell(value)
	}
}

func (e *executor[V, M]) Superstep(order coordinator.Order) (_ coordinator.Report, err error) {
	defer catch(&err)
	var born []uint32
	if order.Requested {
		order, born = e.grant(order)
	}
	if err := e.begin(order); err != nil {
		return e.report, err
	}
	if len(born) > 0 {
		e.welcome(born)
	}
	if phase := &e.program.Phases[order.Phase]; phase.Step != nil {
		err = e.step(order, phase)
	} else if err = e.deliver(order); err == nil {
		e.compute = phase.Compute
		e.computeAll(order.PhaseStep == 0)
	}
	if err != nil {
		return e.report, err
	}
	e.arriving.recycle(order.Delivery)
	err = e.summarize(order)
	return e.report, err
}

func (e *executor[V, M]) begin(order coordinator.Order) error {
	e.arriving, e.leaving, e.pullers, e.init = e.leaving, e.arriving, e.pullers[:0], nil
	if order.Superstep == 0 {
		e.init = e.program.Init
	}
	if order.PhaseStep == 0 {
		e.retired = 0
		for _, t := range e.threads {
			t.retired = 0 // Restore may have counted some
		}
		for i := range e.statuses {
			e.statuses[i] = awake
		}
		for slot := 0; slot < len(e.statuses) && e.env.Graph.Vacancies() > 0; slot++ {
			if !e.env.Graph.Has(uint32(slot)) {
				e.statuses[slot] = retired
			}
		}
	}
	for i, t := range e.threads {
		v := &t.vertex
		v.superstep, v.phaseStep = order.Superstep, order.PhaseStep
		v.outbox = outbox[M]{e.env.Graph, e.leaving, e.leaving.threads[i]}
		for c, encoded := range order.Shared {
			if err := v.cells[c].load(encoded); err != nil {
				return err
			}
		}
	}
	return nil
}

func hasMessages(order coordinator.Order) bool {
	return order.Addressed || order.Delivery != [coordinator.Directions]coordinator.Delivery{}
}

// deliver brings what was sent in the last superstep to where compute finds it.
func (e *executor[V, M]) deliver(order coordinator.Order) error {
	g := e.env.Graph
	for direction := range coordinator.Directions {
		switch how := order.Delivery[direction]; how {
		case coordinator.Nothing:
		case coordinator.Push:
			e.arriving.push(g, direction)
		case coordinator.Pull, coordinator.PullAll:
			b := &e.arriving.boards[direction]
			b.allocate(g.Slots)
			e.pullers = append(e.pullers, puller[M]{along(g, 1-direction), b, how == coordinator.PullAll, e.program.Combine, e.gather})
		}
	}
	if e.arriving.changing {
		e.arriving.postHeld(g)
	}
	if e.env.Workers == 1 || !hasMessages(order) {
		return nil
	}
	return e.courier.trade(e.arriving, order.Delivery)
}

func (e *executor[V, M]) step(order coordinator.Order, phase *Phase[V, M]) error {
	if hasMessages(order) {
		return fmt.Errorf("messages were on their way when phase %q began, and a Step cannot receive them", phase.Name)
	}
	if e.init != nil {
		e.compute = func(*Vertex[V, M], []M) {}
		e.computeAll(true)
	}
	for _, t := range e.threads {
		t.awake.reset()
		t.computed = 0
	}
	e.threads[0].computed = int64(e.env.Graph.Own) - int64(e.env.Graph.Vacancies()) // a Step has them all
	defer e.env.Progress.Total.Store(0)
	return phase.Step(e.newWorker(), e.values)
}

func (e *executor[V, M]) summarize(order coordinator.Order) (err error) {
	r, cells := &e.report, e.threads[0].vertex.cells
	*r = coordinator.Report{Worker: r.Worker, Superstep: order.Superstep, Shared: r.Shared}
	for i, t := range e.threads {
		sent := e.leaving.threads[i]
		r.Active, t.computed = r.Active+t.computed, 0
		r.Awake += int64(t.awake.count)
		r.Addressed += sent.addressed
		r.Requests += int64(len(sent.requests))
		r.Edges[coordinator.Forward] += sent.edges[coordinator.Forward]
		r.Edges[coordinator.Backward] += sent.edges[coordinator.Backward]
		e.retired, t.retired = e.retired+t.retired, 0
	}
	if r.Retired = e.retired; order.Requested {
		r.Size = &coordinator.Size{Vertices: e.env.Graph.Totals.Vertices, Edges: e.env.Graph.Totals.Edges}
	}
	for c, cell := range cells {
		for _, t := range e.threads[1:] {
			cell.absorb(t.vertex.cells[c])
		}
		if r.Shared[c], err = cell.report(); err != nil {
			return err
		}
	}
	return nil
}
