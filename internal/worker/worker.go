// Package worker runs a worker of a cluster: it stays attached to the master, and
// carries out its commands.
//
// A worker keeps nothing that matters. When it loses the master it drops its graphs
// and attaches again, as a new member.
package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/gossip"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/port"
	"github.com/freshet-graph/freshet/internal/rpc"
	"github.com/freshet-graph/freshet/internal/secure"
)

// Config describes a worker.
type Config struct {
	Name      string
	Master    string
	Listen    string // by default, a free port at its address toward the master
	Advertise string // a host, with or without a port
	// GossipPort is 0 for a free one.
	GossipPort  int
	Threads     int
	Memory      int64
	InProcess   int // the workers of this process, itself included
	Credentials secure.Credentials
	Programs    engine.Catalog
	Log         *slog.Logger
	Monitor     *Monitor // may be nil
}

type worker struct {
	Config
	health   *health.Server
	endpoint *messaging.Endpoint
	bound    *net.TCPAddr
	tasks    map[string]*task
	ending   []*task // released, and perhaps not done
}

// hopeless is an error that trying again cannot mend.
type hopeless struct{ error }

// Run works until ctx ends. It then lets the job in hand take a checkpoint.
func Run(ctx context.Context, c Config) error {
	c.Monitor = cmp.Or(c.Monitor, new(Monitor))
	w := &worker{Config: c, health: health.NewServer(), tasks: map[string]*task{}}
	mem.CollectAt(ctx, 30) // its heap is mostly arrays with no pointers, which cost little to collect
	w.setServing(false)
	defer func() {
		if w.endpoint != nil {
			w.endpoint.Close()
		}
	}()
	for complaint := ""; ctx.Err() == nil; {
		joined, err := w.attach(ctx)
		if _, ok := errors.AsType[hopeless](err); ok {
			return err
		}
		if code := status.Code(err); code == codes.Unauthenticated || code == codes.FailedPrecondition {
			return fmt.Errorf("the master at %s refuses this worker: %w", c.Master, api.FromStatus(err))
		}
		if cause := api.Unreachable(err); (joined || cause != complaint) && ctx.Err() == nil {
			complaint = cause
			w.Log.Warn("waiting for the master", "master", c.Master, "cause", cause)
		}
		select {
		case <-ctx.Done():
		case <-time.After(200 * time.Millisecond):
		}
	}
	w.Log.Info("the worker has stopped")
	return nil
}

func (w *worker) setServing(serving bool) {
	state := grpc_health_v1.HealthCheckResponse_NOT_SERVING
	if w.Monitor.Joined.Store(serving); serving {
		state = grpc_health_v1.HealthCheckResponse_SERVING
	}
	w.health.SetServingStatus("", state)
}

// route is how this worker and the master find each other, as of now.
type route struct {
	master, self net.IP
	address      string
}

// findRoute also starts to listen, the first time.
func (w *worker) findRoute(ctx context.Context) (r route, err error) {
	host, _, _ := net.SplitHostPort(w.Master) // checked with the flags
	if r.master, err = gossip.Lookup(ctx, host); err == nil {
		r.self, err = gossip.Toward(r.master)
	}
	if w.endpoint == nil && (err == nil || w.Listen != "") {
		if err := w.listen(ctx, r.self); err != nil {
			return r, hopeless{err}
		}
	}
	if err != nil {
		return r, err
	}
	host, port, err := net.SplitHostPort(w.Advertise)
	if err != nil {
		host, port = w.Advertise, strconv.Itoa(w.bound.Port)
	}
	if host != "" || !w.bound.IP.IsUnspecified() {
		if r.self, err = gossip.Reachable(ctx, w.bound.IP, host); err != nil {
			return r, err
		}
	}
	if r.self.IsLoopback() && !r.master.IsLoopback() {
		return r, hopeless{errors.New("the worker listens on loopback, where the rest of the cluster cannot reach it (leave --listen out)")}
	}
	r.address = net.JoinHostPort(r.self.String(), port)
	return r, nil
}

func (w *worker) listen(ctx context.Context, self net.IP) error {
	address := w.Listen
	if address == "" {
		address = net.JoinHostPort(self.String(), "0")
	}
	listener, err := port.Listen(ctx, "--listen", address, w.Credentials)
	if err != nil {
		return err
	}
	w.bound, _ = listener.Addr().(*net.TCPAddr)
	w.endpoint = messaging.Serve(listener, func(s *grpc.Server) { grpc_health_v1.RegisterHealthServer(s, w.health) },
		append(w.Credentials.ServerOptions(grpc_health_v1.Health_ServiceDesc.ServiceName), rpc.KeepServing...)...)
	return nil
}

func (w *worker) hello(r route) *api.Hello {
	return w.introduce(&api.Hello{Protocol: api.Protocol, Worker: api.Worker{Name: w.Name, Address: r.address, PID: os.Getpid(), Threads: w.Threads, MemoryLimit: w.Memory, Memory: w.pulse().Memory}})
}
