package master

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/engine"
)

// epoch is one try at a job, on one team of workers, and carries out what the job's
// state machine decides. Or it is one stay of a live graph on a team.
type epoch struct {
	job        *job
	id, prefix string
	team       []*member
	ctx        context.Context
	end        context.CancelFunc
	events     chan event
	writes     sync.WaitGroup
	commands   int // of a live graph
	recorder       // of a job

	// Master.mu guards these.
	stage      coordinator.Stage
	phase      string
	publishing bool
}

// event has one field set.
type event struct {
	reply         *api.Reply
	lost          *member
	drain, cancel bool
}

func (ev event) loss() string {
	return fmt.Sprintf("lost worker %s: %v", ev.lost.Name, context.Cause(ev.lost.ctx))
}

// drainPatience is how long a process that was asked to stop waits for a barrier.
const drainPatience = 20 * time.Second

// newEpoch is called under mu.
func (m *Master) newEpoch(id, prefix string, team []*member) *epoch {
	e := &epoch{id: id, prefix: prefix, team: team, events: make(chan event, 2*len(team))}
	e.ctx, e.end = context.WithCancel(context.Background())
	for _, w := range team {
		stop := context.AfterFunc(w.ctx, func() { e.post(event{lost: w}) })
		context.AfterFunc(e.ctx, func() { stop() })
	}
	m.epochs[id] = e
	return e
}

// closeEpoch frees the workers, and returns once none can write any more.
func (m *Master) closeEpoch(e *epoch) {
	m.mu.Lock()
	delete(m.epochs, e.id)
	e.tell(api.ToWorker{Release: true})
	if m.epoch == e {
		m.epoch = nil
		for _, w := range e.team {
			if w.leaving {
				w.drop(errLeft)
			}
		}
	}
	m.mu.Unlock()
	e.end()
	e.writes.Wait()
}

func (e *epoch) tell(message api.ToWorker) {
	message.Task = e.id
	for _, w := range e.team {
		w.send(message)
	}
}

func (e *epoch) indexOf(w *member) int {
	if e == nil {
		return -1
	}
	return slices.Index(e.team, w)
}

func (e *epoch) post(ev event) {
	select {
	case e.events <- ev:
	case <-e.ctx.Done():
	}
}

func (m *Master) runEpoch(ctx context.Context, e *epoch) {
	j, r := e.job, e.job.record
	var a coordinator.Action
	err := m.wake(ctx, e, &r)
	if passing, ok := errors.AsType[*fault](err); ok {
		a.Cause, err = passing.Cause, nil
	} else if err == nil {
		a, err = m.drive(ctx, e, &r)
	}

	m.closeEpoch(e)
	m.mu.Lock()
	cancelled := j.cancelling
	m.mu.Unlock()

	switch {
	case err != nil:
		m.finish(j, r, api.Failed, err.Error())
	case a.Outcome == coordinator.Succeeded:
		for _, notice := range engine.IdleNotices(r.Progress.Followed.Present, r.Progress.Followed.Absent) {
			r.Progress.Notice(notice)
		}
		m.finish(j, r, api.Succeeded, "")
	case a.Outcome == coordinator.Failed:
		m.finish(j, r, api.Failed, a.Cause)
	case cancelled:
		m.finish(j, r, api.Cancelled, "")
	default:
		m.Log.Warn("a job is paused", "job", e.id, "superstep", r.Progress.Superstep, "cause", a.Cause)
		if j.timeline != nil { // or else no epoch has begun
			if j.timeline.Pause(a.Cause); ctx.Err() != nil {
				_ = m.records.putWith(&r, j.timeline) // the record is stored already
			}
		}
		m.mu.Lock()
		defer m.mu.Unlock()
		// The first pause lets the loss of several workers at once come to light.
		j.held, j.notBefore = false, time.Now().Add(min(50*time.Millisecond<<r.Progress.Setbacks, 3*time.Second))
		m.announce()
	}
}

// drive returns the action that ends the epoch, or none if it was cut short.
func (m *Master) drive(ctx context.Context, e *epoch, r *record) (a coordinator.Action, err error) {
	machine, stopping := e.job.machine, ctx.Done()
	var overdue <-chan time.Time
	r.State, r.Threads = api.Running, cmp.Or(r.Spec.Threads, e.team[0].Threads)
	a = machine.Start(len(e.team), time.Since(m.started))
	m.startRecording(e)
	m.Log.Info("a job is running", "job", e.id, "program", r.Spec.Program, "epoch", machine.Epoch, "workers", len(e.team), "superstep", machine.Superstep)
	for {
		if err := m.act(e, r, a); err != nil || a.Outcome != coordinator.Running {
			return a, err
		}
		a = coordinator.Action{}
		select {
		case <-stopping:
			a, stopping, overdue = machine.Drain(), nil, time.After(drainPatience)
		case <-overdue:
			return coordinator.Action{Cause: "the master was asked to stop, and no barrier came"}, nil
		case ev := <-e.events:
			switch {
			case ev.reply != nil:
				for _, notice := range ev.reply.Notices {
					machine.Notice(notice)
				}
				now := time.Since(m.started)
				e.recordReply(ev.reply, now)
				a = machine.Receive(ev.reply.Reply, now)
			case ev.lost != nil:
				a = machine.Lose(ev.loss())
			case ev.drain:
				a = machine.Drain()
			case ev.cancel:
				return a, nil
			}
		}
	}
}

func (m *Master) act(e *epoch, r *record, a coordinator.Action) error {
	if a.Command == nil && a.Outcome == coordinator.Running {
		return nil
	}
	machine := e.job.machine
	m.recordBarrier(e, &r.Progress, a.Command)
	if r.Progress = machine.Record; a.Outcome > coordinator.Paused {
		return nil // finish stores it, along with its state
	}
	if a.Persist {
		if err := m.records.putWith(r, e.timelineIfDue()); err != nil {
			return err
		}
	}
	if a.Prune {
		m.prune(r)
	}
	stage, phase := machine.Stage()
	m.mu.Lock()
	e.job.record, e.stage, e.phase = *r, stage, e.job.phases[phase]
	m.mu.Unlock()
	switch {
	case a.Command == nil:
	case stage == coordinator.Prepare:
		e.assign(api.Assignment{Spec: r.Spec, Source: r.Source, Layout: r.Layout, Uploaded: r.Uploaded}, a.Command)
	default:
		e.tell(api.ToWorker{Command: a.Command})
	}
	return nil
}

func (e *epoch) assign(all api.Assignment, first *coordinator.Command) {
	all.Spec.ID, all.Prefix, all.MeshKey = e.id, e.prefix, rand.Text()
	for _, w := range e.team {
		all.Addresses = append(all.Addresses, w.Address)
	}
	for index, w := range e.team {
		own := all
		own.Index = index
		w.send(api.ToWorker{Task: e.id, Assignment: &own, Command: first})
	}
}
