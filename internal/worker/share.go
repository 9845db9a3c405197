package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/pairs"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/rpc"
	"github.com/freshet-graph/freshet/internal/store"
)

// share is what a worker holds of one epoch.
type share struct {
	*attachment
	api.Assignment
	released context.Context // ends with the epoch
	ctx      context.Context // and at the first failure
	fail     context.CancelCauseFunc

	programs []engine.Program
	store    store.Objects
	pending  *messaging.Pending
	mesh     *messaging.Mesh
	linked   atomic.Pointer[messaging.Mesh] // the same, for other goroutines
	graph    *partition.Graph
	executor engine.Executor
	delegate *engine.Delegate
	progress engine.Progress
	reported int64

	live        *engine.Live // in place of the executor, where the graph changes
	nextBatch   func() ([]byte, error, bool)
	stopBatches func()
	answerer    *pairs.Answerer // from the first question on
}

// linkPatience is how long a worker waits for the others to dial it.
const linkPatience = 20 * time.Second

func (s *share) threads() int { return cmp.Or(s.Spec.Threads, s.Threads) }

func (s *share) prepare() (err error) {
	var layout string
	if s.programs, layout, err = s.Spec.Build(s.Programs); err == nil && layout != s.Layout {
		err = errors.New("its build of the program has other types or phases than the job's (run the same binary everywhere)")
	}
	if s.store = (api.RemoteStore{Conn: s.conn, Method: api.Read}); err == nil && s.welcome.Store != "" {
		s.store, err = store.New(s.ctx, s.welcome.Store)
	}
	if err != nil {
		return fmt.Errorf("worker %s cannot run the job: %w", s.Name, err)
	}
	s.pending = s.endpoint.Expect(s.ctx, s.MeshKey, s.Index, len(s.Addresses))
	return nil
}

func (s *share) load(c coordinator.Command, reply *api.Reply) (err error) {
	late := time.AfterFunc(linkPatience, func() {
		s.fail(store.Unavailable{Cause: fmt.Errorf("the other workers cannot reach worker %s at %s (check its --advertise, and the firewall)", s.Name, s.Addresses[s.Index])})
	})
	s.mesh, err = s.pending.Connect(s.Addresses, append(s.Credentials.DialOptions(), rpc.KeepDialing)...)
	if late.Stop(); err != nil {
		return err
	}
	source := s.source(c.From)
	var read graphio.Summary
	if s.graph, read, err = partition.Load(s.ctx, s.mesh, source, s.threads(), &s.progress.Progress); err != nil {
		return err
	}
	if s.graph.Out.Edges > 1<<20 && len(s.Addresses) > 1 {
		mem.Collect() // or the next collection would wait for as much garbage as the load has left
	}
	totals := s.graph.Totals
	reply.Vertices, reply.Edges = totals.Vertices, totals.Edges
	job := engine.Job{Vertices: totals.Vertices, Edges: totals.Edges, Workers: len(s.Addresses), Seed: s.Spec.Seed}
	if s.Spec.Follows() {
		s.live = &engine.Live{Graph: s.graph, Mesh: s.mesh, Threads: s.threads(), Seed: job.Seed, Reverse: s.Spec.Reverse != s.BaseReverse, Programs: s.programs, Progress: &s.progress}
	} else {
		s.executor = s.programs[0].NewExecutor(s.ctx, engine.Env{Job: job, Graph: s.graph, Mesh: s.mesh, Threads: s.threads(), Progress: &s.progress.StepProgress})
	}
	if s.live == nil && s.Spec.Own != nil && !s.programs[0].Traits().NoMaster {
		if s.delegate, err = engine.NewDelegate(s.mesh, s.programs[0], job, c.From); err != nil {
			return err
		}
	}
	switch {
	case c.From == nil && s.Index == 0:
		reply.Notices = engine.ReadNotices(source, read, totals)
	case c.From != nil && (totals.Vertices != c.Vertices || totals.Edges != c.Edges):
		return &checkpoint.Damaged{Key: c.From.Graph[0].Key, Cause: "the graph is not of the size recorded"}
	case c.From != nil && s.live == nil:
		return engine.Restore(s.executor, s.readParts(c.From.State, checkpoint.State), s.Index, len(s.Addresses))
	}
	return nil
}

func (s *share) source(from *coordinator.Checkpoint) partition.Source {
	source := s.Source
	stored := func(parts []checkpoint.Part, undirected bool) partition.Source {
		return engine.StoredGraph(s.readParts(parts, checkpoint.Graph), undirected, s.Index, len(s.Addresses))
	}
	if source.Open = s.openInput; from != nil {
		source = stored(from.Graph, source.Undirected)
	} else if s.Base != nil {
		source.Rows = stored(s.Base, s.BaseUndirected).Rows
	}
	engine.Ready(&source, s.programs, s.Spec.Seed, s.Spec.Follows(), from != nil || s.BaseDigests)
	return source
}

func (s *share) readParts(parts []checkpoint.Part, kind checkpoint.Kind) (all []checkpoint.Blocks) {
	for _, part := range parts {
		all = append(all, store.ReadPart(s.ctx, s.store, part, kind))
	}
	return all
}

func (s *share) openInput(in graphio.Input, offset int64) (r io.ReadCloser, err error) {
	if in.Upload != "" {
		r = store.Stream(s.ctx, s.store, store.Object{Key: in.Upload}, offset)
	} else if r, err = s.welcome.Allowed.Opener(s.ctx)(in, offset); !store.IsS3(in.Path) || err != nil {
		return r, err
	}
	return remoteInput{r, s.fail}, nil
}

// remoteInput keeps a store that is away from passing for bad input.
type remoteInput struct {
	io.ReadCloser
	fail func(error)
}

func (r remoteInput) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	if away, ok := errors.AsType[store.Unavailable](err); ok {
		r.fail(away)
	}
	return n, err
}

func (s *share) key(folder string) string {
	return fmt.Sprintf("%s%s/part-%04d", s.Prefix, folder, s.Index)
}

// save does not wait for a store that is away: the job can go on without it.
func (s *share) save(c coordinator.Command, reply *api.Reply) (err error) {
	if c.WithGraph {
		if reply.Graph, err = store.WritePart(s.ctx, s.store, s.key(fmt.Sprint("graph-", c.Order.Superstep)), checkpoint.Graph, s.graph.Snapshot); err != nil || s.live != nil {
			return err
		}
	}
	start := time.Now()
	reply.Part, err = store.WritePart(s.ctx, s.store, s.key(fmt.Sprintf("checkpoint-%d", c.Order.Superstep)), checkpoint.State, s.executor.Save)
	reply.Cost = time.Since(start)
	return err
}

func (s *share) storeResult(reply *api.Reply, folder string, program int) error {
	values := s.executor
	if s.live != nil {
		values = s.live.Executor(program)
	}
	rows := engine.ShardRows(s.graph, values, len(s.programs[program].Columns()), s.threads())
	return s.put(&reply.Part, folder, checkpoint.Result, engine.EncodeRows(rows))
}

func (s *share) put(part *checkpoint.Part, folder string, kind checkpoint.Kind, blocks checkpoint.Blocks) error {
	err := store.Retry(s.ctx, func() (err error) {
		*part, err = store.WritePart(s.ctx, s.store, s.key(folder), kind, blocks)
		return err
	})
	if err != nil {
		return fmt.Errorf("cannot store the result: %w", err)
	}
	return nil
}
