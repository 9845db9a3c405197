package master

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/rpc"
	"github.com/freshet-graph/freshet/internal/store"
)

// member is one attachment of a worker. A worker that comes back is a new member,
// so nothing that the old one says can count.
type member struct {
	api.Worker
	id     string
	ctx    context.Context
	drop   context.CancelCauseFunc
	outbox chan api.ToWorker

	ready, leaving bool
	status         api.Status
}

var (
	errSilent = errors.New("it went silent")
	errClosed = errors.New("its connection closed")
	errLeft   = errors.New("it left")
)

func (w *member) send(message api.ToWorker) {
	select {
	case w.outbox <- message:
	default:
		w.drop(errSilent)
	}
}

func (m *Master) handleWorkers(s *rpc.Server) {
	api.Attach.Handle(s, m.attach)
	api.Read.Handle(s, m.sendObject(func(key string) bool { return strings.HasPrefix(key, m.records.cluster+"/") }))
	api.Write.Handle(s, m.receiveObject)
	api.Fence.Handle(s, m.fence)
}

func (m *Master) attach(stream grpc.BidiStreamingServer[api.FromWorker, api.ToWorker]) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	if first.Hello == nil || first.Hello.Protocol != api.Protocol {
		return status.Error(codes.FailedPrecondition, "the master and the worker are of different releases (run the same one everywhere)")
	}
	w := &member{Worker: first.Hello.Worker, id: rand.Text(), outbox: make(chan api.ToWorker, 1024)}
	w.Joined = time.Now().UTC()
	w.ctx, w.drop = context.WithCancelCause(context.WithoutCancel(stream.Context()))
	welcome := &api.Welcome{Member: w.id, Master: m.name, GossipPort: m.gossip.Port(), GossipLabel: m.name, Allowed: m.Allowed}
	if store.IsS3(m.Store) {
		welcome.Store = m.Store
	}
	w.send(api.ToWorker{Welcome: welcome})
	m.mu.Lock()
	m.members = append(m.members, w)
	m.mu.Unlock()

	// Either may be stuck on a paused worker, until returning ends the stream.
	go func() { w.drop(m.listen(w, stream)) }()
	go func() { w.drop(w.speak(stream)) }()
	<-w.ctx.Done()

	m.mu.Lock()
	defer m.mu.Unlock()
	m.members = slices.DeleteFunc(m.members, func(other *member) bool { return other == w })
	if m.announce(); w.ready {
		m.Log.Info("a worker is gone", "worker", w.Name, "cause", context.Cause(w.ctx))
		m.noteGone(w)
	}
	return status.Error(codes.Aborted, "the master dropped this worker: "+context.Cause(w.ctx).Error())
}

func (w *member) speak(stream grpc.BidiStreamingServer[api.FromWorker, api.ToWorker]) error {
	for {
		select {
		case message := <-w.outbox:
			if stream.Send(&message) != nil {
				return errClosed
			}
		case <-w.ctx.Done():
			return nil
		}
	}
}

func (m *Master) listen(w *member, stream grpc.BidiStreamingServer[api.FromWorker, api.ToWorker]) error {
	for {
		message, err := stream.Recv()
		if err != nil {
			return errClosed
		}
		m.mu.Lock()
		e := m.epoch
		if message.Reply != nil {
			e = m.epochs[message.Reply.Job]
		}
		index := e.indexOf(w)
		switch w.LastSeen = time.Now().UTC(); {
		case message.Pulse != nil:
			w.Memory = message.Pulse.Memory
		case message.Status != nil:
			w.status = *message.Status
		case message.Ready:
			w.ready = true
			m.Log.Info("a worker joined", "worker", w.Name, "address", w.Address)
			m.announce()
		case message.Leaving:
			w.leaving = true
		}
		m.mu.Unlock()
		switch {
		case message.Leaving && index < 0:
			return errLeft
		case message.Leaving:
			e.post(event{drain: true})
		case message.Reply != nil && index >= 0:
			message.Reply.Worker = index
			e.post(event{reply: message.Reply})
		}
	}
}

func (m *Master) wentSilent(id string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, w := range m.members {
		if w.id == id {
			w.drop(errSilent)
		}
	}
}

// live returns the workers that can take a job. The caller holds mu.
func (m *Master) live() []*member {
	return slices.DeleteFunc(slices.Clone(m.members), func(w *member) bool { return !w.ready || w.leaving || w.ctx.Err() != nil })
}
