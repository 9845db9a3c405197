// Package master runs the master of a cluster: it knows the workers, queues jobs,
// and takes them through their epochs one at a time. Beside them it keeps live graphs.
//
// One goroutine, the scheduler, drives the job in hand. RPCs run on others, and take
// turns to drive a live graph. Master.mu guards all that they share. What a client has been told is durable.
package master

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/gossip"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/port"
	"github.com/freshet-graph/freshet/internal/rpc"
	"github.com/freshet-graph/freshet/internal/secure"
	"github.com/freshet-graph/freshet/internal/store"
)

// Config describes a master. Its paths are absolute.
type Config struct {
	Listen, Advertise string
	GossipPort        int
	State, Store      string
	Allowed           location.Allowed
	Keep              time.Duration // how long a finished job and its result stay
	Expect            int           // workers that start along with it
	Credentials       secure.Credentials
	Programs          engine.Catalog
	Log               *slog.Logger
}

// Master is a master that listens.
type Master struct {
	Config
	Reachable net.IP // where others find it

	records  *records
	store    store.Store
	listener net.Listener
	gossip   *gossip.Member
	name     string // in the gossip; new with each start
	started  time.Time
	untidy   chan struct{}

	mu        sync.Mutex
	changed   chan struct{} // closed, and replaced, when a job or a worker comes or goes
	jobs      []*job        // oldest first
	uploading map[string]bool
	members   []*member
	gone      []Worker // the last few that were lost
	totals    Totals
	epoch     *epoch // of the job in hand
	graphs    map[string]*graph
	epochs    map[string]*epoch // that one, and those of live graphs, by id
}

// Open reads the master's records, and starts to listen. Run must follow.
func Open(ctx context.Context, c Config) (_ *Master, err error) {
	m := &Master{
		Config: c, name: "master-" + rand.Text(), started: time.Now(),
		untidy: make(chan struct{}, 1), changed: make(chan struct{}), uploading: map[string]bool{}, epochs: map[string]*epoch{},
	}
	defer func() {
		if err != nil {
			m.close()
		}
	}()
	if m.records, m.jobs, m.graphs, err = openRecords(c.State); err != nil {
		return nil, err
	}
	if err := m.openStore(ctx); err != nil {
		return nil, err
	}
	if m.listener, err = port.Listen(ctx, "--listen", c.Listen, c.Credentials); err != nil {
		return nil, err
	}
	if m.Reachable, err = gossip.Reachable(ctx, m.Address().IP, c.Advertise); err != nil {
		return nil, err
	}
	bind := gossip.Bindable(m.Address().IP, m.Reachable)
	port.Clear(ctx, bind, c.GossipPort, c.Credentials)
	m.gossip, err = gossip.Start(gossip.Config{
		Name: m.name, Label: m.name, Key: c.Credentials.GossipKey,
		Bind: bind, Port: c.GossipPort, Advertise: m.Reachable, OnLeave: m.wentSilent,
	})
	return m, err
}

func (m *Master) openStore(ctx context.Context) (err error) {
	if m.Store == "" {
		m.Store = filepath.Join(m.State, "store")
	}
	if !store.IsS3(m.Store) {
		err = os.MkdirAll(m.Store, 0o700)
	}
	if err == nil {
		m.store, err = store.New(ctx, m.Store)
	}
	if err == nil {
		// A store that is not up yet may be by the first job, but a wrong one never will.
		if _, err = m.store.List(ctx, m.records.cluster+"/none"); store.IsUnavailable(err) {
			m.Log.Warn("the store cannot be reached yet", "store", m.Store, "error", err)
			err = nil
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w (check --store)", m.Store, err)
	}
	m.Allowed.Hidden = append(m.Allowed.Hidden, filepath.Join(m.State, recordsFile), strings.TrimSuffix(m.Store, "/")+"/"+m.records.cluster)
	return nil
}

// Address returns where the master listens.
func (m *Master) Address() *net.TCPAddr {
	address, _ := m.listener.Addr().(*net.TCPAddr)
	return address
}

// Run serves until ctx ends. It then lets the job in hand take a checkpoint, and
// calls drained before it stops serving.
func (m *Master) Run(ctx context.Context, drained func()) {
	defer m.close()
	var methods rpc.Server
	m.handleClients(&methods)
	m.handleGraphs(&methods)
	m.handleWorkers(&methods)
	server := methods.Build(m.Credentials.ServerOptions(api.JobsService, api.GraphsService, grpc_health_v1.Health_ServiceDesc.ServiceName)...)
	grpc_health_v1.RegisterHealthServer(server, health.NewServer())
	m.Log.Info("the master is listening", "address", m.Address().String(), "gossip_port", m.gossip.Port(), "store", m.Store, "secured", m.Credentials.Secured())

	var helpers sync.WaitGroup
	helpers.Go(func() { _ = server.Serve(m.listener) }) // it ends with Stop
	helpers.Go(func() { m.keepTidy(ctx) })
	m.schedule(ctx)
	m.closeGraphs()
	drained()
	server.Stop()
	helpers.Wait()
	m.Log.Info("the master has stopped")
}

func (m *Master) close() {
	if m.gossip != nil {
		m.gossip.Stop()
	}
	if m.listener != nil {
		_ = m.listener.Close() // the server may have already
	}
	if m.records != nil {
		m.records.close()
	}
}

// announce wakes whoever waits for a change. The caller holds mu.
func (m *Master) announce() {
	close(m.changed)
	m.changed = make(chan struct{})
}

// await calls done, under mu, after each change until it holds or ctx ends.
func (m *Master) await(ctx context.Context, done func() bool) bool {
	for {
		m.mu.Lock()
		ok, changed := done(), m.changed
		if m.mu.Unlock(); ok {
			return true
		}
		select {
		case <-changed:
		case <-time.After(50 * time.Millisecond): // some conditions are of time
		case <-ctx.Done():
			return false
		}
	}
}
