package worker

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/gossip"
	"github.com/freshet-graph/freshet/internal/port"
	"github.com/freshet-graph/freshet/internal/rpc"
)

// attachment is one stay with the master.
type attachment struct {
	*worker
	ctx     context.Context
	conn    *grpc.ClientConn
	welcome *api.Welcome

	sending sync.Mutex
	stream  grpc.BidiStreamingClient[api.FromWorker, api.ToWorker]
}

const (
	// leavePatience is how long a worker that was asked to stop waits for a checkpoint.
	leavePatience = 20 * time.Second
	joinPatience  = 10 * time.Second
)

var (
	errSilent   = errors.New("the master went silent")
	errReleased = errors.New("the epoch is over")
)

// attach serves the master until one of them ends it.
func (w *worker) attach(stop context.Context) (joined bool, err error) {
	r, err := w.findRoute(stop)
	if err != nil {
		return false, err
	}
	ctx, end := context.WithCancelCause(context.WithoutCancel(stop))
	defer end(errReleased)
	a := &attachment{worker: w, ctx: ctx}
	if a.conn, err = rpc.Dial(w.Master, w.Credentials.DialOptions()...); err != nil {
		return false, hopeless{err}
	}
	defer func() { _ = a.conn.Close() }()

	joining, joinedOrNot := context.WithTimeout(stop, joinPatience)
	defer joinedOrNot()
	inTime := context.AfterFunc(joining, func() { end(errSilent) })
	if err := a.greet(r); err != nil {
		return false, err
	}
	bind := gossip.Bindable(w.bound.IP, r.self)
	port.Clear(joining, bind, w.GossipPort, w.Credentials)
	member, err := gossip.Start(gossip.Config{
		Name: a.welcome.Member, Label: a.welcome.GossipLabel, Key: w.Credentials.GossipKey,
		Bind: bind, Port: w.GossipPort, Advertise: r.self,
		OnLeave: func(name string) {
			if name == a.welcome.Master {
				end(errSilent)
			}
		},
	})
	if err != nil {
		return false, hopeless{err}
	}
	defer member.Stop()
	if err := member.Join(r.master, a.welcome.GossipPort); err != nil {
		return false, err
	}
	inTime()

	a.send(api.FromWorker{Ready: true})
	w.Log.Info("joined the cluster", "master", w.Master, "address", r.address, "gossip_port", member.Port())
	w.setServing(true)
	defer w.setServing(false)
	go a.keepPulsing() // it ends with the attachment
	defer context.AfterFunc(stop, func() {
		a.send(api.FromWorker{Leaving: true})
		select {
		case <-time.After(leavePatience):
			end(errReleased)
		case <-ctx.Done():
		}
	})()
	if err = a.obey(); ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return true, err
}

func (a *attachment) greet(r route) (err error) {
	if a.stream, err = api.Attach.Open(a.ctx, a.conn); err != nil {
		return err
	}
	if err := rpc.Send(a.stream, &api.FromWorker{Hello: a.hello(r)}); err != nil {
		return err
	}
	first, err := a.stream.Recv()
	if err != nil {
		return err
	}
	if a.welcome = first.Welcome; a.welcome == nil {
		return errors.New("the master sent no welcome")
	}
	return nil
}

// send leaves a broken stream for obey to find.
func (a *attachment) send(message api.FromWorker) {
	a.sending.Lock()
	defer a.sending.Unlock()
	_ = a.stream.Send(&message)
}

func (a *attachment) release(id string) {
	if t := a.tasks[id]; t != nil {
		t.release()
		delete(a.tasks, id)
		a.ending = append(slices.DeleteFunc(a.ending, (*task).isDone), t)
	}
}

func (a *attachment) obey() error {
	defer func() {
		for id := range a.tasks {
			a.release(id)
		}
	}()
	for {
		message, err := a.stream.Recv()
		if err != nil {
			return err
		}
		if message.Describe != nil {
			go a.describe(message.Task, message.Describe) // a user's code must not hold up other tasks
		}
		if message.Release || message.Assignment != nil {
			a.release(message.Task)
		}
		if message.Assignment != nil {
			a.tasks[message.Task], a.ending = a.start(*message.Assignment, a.ending), nil
		}
		if t := a.tasks[message.Task]; message.Command != nil && t != nil {
			select {
			case t.commands <- command{*message.Command, message.Data}:
			case <-t.done:
			}
		}
	}
}
