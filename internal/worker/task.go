package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/budget"
	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/parallel"
	"github.com/freshet-graph/freshet/internal/store"
)

// task is the goroutine that does a worker's share of one epoch.
type task struct {
	commands chan command
	release  context.CancelFunc
	done     chan struct{}
}

type command struct {
	coordinator.Command
	changes []byte
}

func (t *task) isDone() bool {
	select {
	case <-t.done:
		return true
	default:
		return false
	}
}

// unwindPatience is how long a task waits for the last to give its memory back.
const unwindPatience = 30 * time.Second

func (a *attachment) start(assignment api.Assignment, ending []*task) *task {
	released, release := context.WithCancel(a.ctx)
	t := &task{commands: make(chan command, 1), release: release, done: make(chan struct{})}
	go func() {
		defer close(t.done)
		for _, last := range ending {
			select {
			case <-last.done:
			case <-time.After(unwindPatience):
				a.Log.Warn("an earlier job has not stopped: its program may be in an endless loop")
			}
		}
		ctx, fail := context.WithCancelCause(released)
		(&share{attachment: a, Assignment: assignment, released: released, ctx: ctx, fail: fail}).work(t.commands)
		mem.GiveBack()
	}()
	return t
}

func (s *share) work(commands <-chan command) {
	var helpers sync.WaitGroup
	s.log().Info("took a share", "index", s.Index, "workers", len(s.Addresses))
	s.Monitor.Shares.Add(1)
	defer func() {
		s.log().Debug("gave up its share")
		s.Monitor.Shares.Add(-1)
		s.fail(errReleased) // which tells the other workers too
		helpers.Wait()
		if s.stopBatches != nil {
			s.stopBatches()
		}
		if s.mesh != nil {
			s.mesh.Close()
		}
	}()
	isJob := len(s.Spec.Keep) == 0
	if isJob {
		helpers.Go(s.reportStatus)
		helpers.Go(func() { s.watchMemory(s.ctx) })
	}
	for {
		var c command
		select {
		case c = <-commands:
		case <-s.released.Done(): // after any other failure, the next command must hear of it
			return
		}
		busy, idle := context.WithCancel(s.ctx)
		if !isJob { // a live graph at rest is not to blame for what a job takes
			helpers.Go(func() { s.watchMemory(busy) })
		}
		reply := s.answer(c)
		if idle(); s.released.Err() != nil {
			return
		}
		if s.send(api.FromWorker{Reply: &reply}); reply.Fault > coordinator.Unsaved {
			s.log().Warn("a job cannot go on", "cause", reply.Cause)
			return
		}
	}
}

func (s *share) watchMemory(ctx context.Context) {
	limit := budget.Limit{PerWorker: min(s.Memory, cmp.Or(s.Spec.Memory, s.Memory)), Here: s.InProcess, Workers: len(s.Addresses)}
	limit.Watch(ctx, s.Source, &s.progress.Progress, s.fail)
}

func (s *share) reportStatus() {
	ticker := time.NewTicker(200 * time.Millisecond)
	defer ticker.Stop()
	for p := &s.progress; ; {
		select {
		case <-s.ctx.Done():
			return
		case <-ticker.C:
			s.send(api.FromWorker{Status: &api.Status{
				BytesRead: p.BytesRead.Load(), Building: p.Building.Load(), Rounds: p.Rounds.Load(), Done: p.Done.Load(), Total: p.Total.Load(),
				Waited: s.waited(),
			}})
		}
	}
}

func (s *share) answer(c command) api.Reply {
	reply := api.Reply{Job: s.Spec.ID}
	reply.Epoch, reply.Number = c.Epoch, c.Number
	start, err := time.Now(), context.Cause(s.ctx)
	if err == nil {
		err = parallel.Try(func() error { return s.try(c, &reply) })
	}
	if s.mesh != nil {
		reply.BytesSent, s.reported = s.mesh.BytesSent()-s.reported, s.mesh.BytesSent()
		s.account(c.Stage, time.Since(start), &reply)
	}
	if err == nil {
		return reply
	}
	err = cmp.Or(context.Cause(s.ctx), err)
	reply.Fault, reply.Cause = coordinator.Fatal, err.Error()
	if damaged, ok := errors.AsType[*checkpoint.Damaged](err); ok {
		reply.Fault, reply.Part.Key = coordinator.Damaged, damaged.Key
	} else if lost, ok := errors.AsType[*messaging.LostError](err); ok {
		reply.Fault = coordinator.Transient
		reply.Cause = fmt.Sprintf("worker %s lost its link to %s: %s", s.Name, s.Addresses[lost.Worker], api.Unreachable(lost.Cause))
	} else if _, ok := errors.AsType[*budget.Exceeded](err); ok {
		reply.Fault = coordinator.NoRoom
	} else if c.Stage == coordinator.Save && s.ctx.Err() == nil {
		reply.Fault = coordinator.Unsaved
	} else if store.IsUnavailable(err) {
		reply.Fault = coordinator.Transient
	}
	return reply
}

func (s *share) try(c command, reply *api.Reply) (err error) {
	switch c.Stage {
	case coordinator.Prepare:
		return s.prepare()
	case coordinator.Load:
		return s.load(c.Command, reply)
	case coordinator.Compute:
		return s.superstep(c.Command, reply)
	case coordinator.Save:
		return s.save(c.Command, reply)
	case coordinator.Store:
		return s.storeResult(reply, "result", 0)
	case coordinator.Follow:
		return s.follow(c.First, c.Count, reply)
	case coordinator.Apply:
		return s.apply(c, reply)
	case coordinator.Start:
		reply.Version, err = s.live.Start(s.ctx)
		return err
	case coordinator.Read:
		return s.read(c, reply)
	case coordinator.Reach:
		return s.reach(c, reply)
	case coordinator.Publish:
		return s.publish(c.Result, reply)
	}
	return fmt.Errorf("the master asked for stage %d, which is unknown", c.Stage)
}
