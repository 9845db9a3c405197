package worker

import (
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/budget"
	"github.com/freshet-graph/freshet/internal/coordinator"
)

// Monitor is what a worker shows of itself. Any goroutine may read it.
type Monitor struct {
	Joined     atomic.Bool
	Shares     atomic.Int64 // of jobs and live graphs, held now
	Supersteps atomic.Int64
	BytesSent  atomic.Int64
	// Nanoseconds in supersteps and batches. Wait is for other workers, not for the master.
	Compute, Send, Wait atomic.Int64
}

const pulseEvery = time.Second

// pulse has the worker's share of what its process uses.
func (w *worker) pulse() *api.Pulse {
	return &api.Pulse{Memory: budget.Resident() / int64(max(w.InProcess, 1))}
}

func (a *attachment) keepPulsing() {
	ticker := time.NewTicker(pulseEvery)
	defer ticker.Stop()
	for {
		select {
		case <-a.ctx.Done():
			return
		case <-ticker.C:
			a.send(api.FromWorker{Pulse: a.pulse()})
		}
	}
}

// account splits the time of a command. All that it did outside its rounds is computing.
func (s *share) account(stage coordinator.Stage, took time.Duration, reply *api.Reply) {
	s.linked.Store(s.mesh)
	sending, waiting := s.mesh.TakeSpent()
	s.Monitor.BytesSent.Add(reply.BytesSent)
	switch stage {
	case coordinator.Compute:
		s.Monitor.Supersteps.Add(1)
	case coordinator.Follow, coordinator.Apply:
	default:
		return
	}
	reply.Compute, reply.Send = max(took-sending-waiting, 0), sending
	s.Monitor.Compute.Add(int64(reply.Compute))
	s.Monitor.Send.Add(int64(sending))
	s.Monitor.Wait.Add(int64(waiting))
}

// waited returns how long the command in hand has waited for other workers.
func (s *share) waited() time.Duration {
	if mesh := s.linked.Load(); mesh != nil {
		return mesh.Waited()
	}
	return 0
}

// log names the job, or the live graph.
func (s *share) log() *slog.Logger {
	if len(s.Spec.Keep) > 0 {
		return s.Log.With("graph", s.Spec.Graph)
	}
	return s.Log.With("job", s.Spec.ID)
}
