package partition

import (
	"context"
	"sync/atomic"

	"github.com/freshet-graph/freshet/internal/graphfile"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/messaging"
)

// Source says which graph to load.
type Source struct {
	Inputs     []graphio.Input `json:"inputs"`
	Options    graphio.Options `json:"options"`
	Undirected bool            `json:"undirected"`
	Reverse    bool            `json:"reverse"`
	// Room, if not 0, readies the graph for changes, with at least so many spare
	// slots for each worker's vertices.
	Room int `json:"room,omitempty"`

	Stream *Stream        `json:"-"`
	Open   graphio.Opener `json:"-"`
	// Rows, if set, gives this worker's share of the rows, in place of the inputs.
	Rows func(emit func(*graphio.Batch) error) error `json:"-"`
}

// Bytes returns the size of the inputs, or 0 if one is a pipe.
func (s Source) Bytes() (size int64) {
	for _, input := range s.Inputs {
		if size += input.Size; input.Size < 0 {
			return 0
		}
	}
	return size
}

// Progress is how far a load has come. Any goroutine may read it.
type Progress struct {
	BytesRead atomic.Int64
	RowsRead  atomic.Int64
	Building  atomic.Bool
	// The ids met so far: a bound on the small integers, and the others.
	Bound, Interned, TextBytes atomic.Int64
}

// Load reads this worker's share of the inputs, trades rows with the others,
// and builds its part of the graph. Every worker gets the same summary, or the
// same error for bad input.
func Load(ctx context.Context, mesh *messaging.Mesh, source Source, threads int, progress *Progress) (*Graph, graphio.Summary, error) {
	rows := &collected{weighted: source.Options.Weighted, digests: newDigests(ctx, source.Stream)}
	rows.interner.progress = progress
	defer func() {
		for i := range rows.lists {
			rows.lists[i].release()
		}
	}()
	summary, err := shuffle(ctx, mesh, source, threads, rows, progress)
	if err != nil {
		return nil, summary, err
	}
	progress.Building.Store(true)
	if rows.adopted != nil {
		return rows.adopted, summary, rows.adopted.finish(mesh, threads, 0)
	}
	var streamed int64
	if rows.digests != nil {
		if streamed, err = rows.digests.finish(threads, rows); err != nil {
			return nil, summary, err
		}
	}
	frugal := mesh.Workers() > 1
	tidy := func() {
		if frugal && rows.lists[outgoing].len > 1<<20 {
			mem.GiveBack()
		}
	}
	tidy() // after the frames

	g := &Graph{Worker: mesh.Self(), Undirected: source.Undirected, Weighted: rows.weighted, room: source.Room, indexing: new(indexing), digests: rows.digests}
	n := numbering{collected: rows, mesh: mesh, threads: threads, g: g}
	if err := n.run(); err != nil {
		return nil, summary, err
	}
	rows.interner = interner{}
	g.Totals.Unlisted = countUnlisted(g.Own, &rows.lists[listed])
	b := newBuilder(threads, g.Slots, n.rows, g.Weighted)
	tidy() // after numbering the mirrors
	if err := g.build(ctx, rows, source, b); err != nil {
		return nil, summary, err
	}
	return g, summary, g.finish(mesh, threads, streamed)
}

// finish readies a graph whose lists are built.
func (g *Graph) finish(mesh *messaging.Mesh, threads int, streamed int64) error {
	if g.cutChunks(); g.room > 0 {
		g.open()
	}
	return g.sumTotals(mesh, threads, streamed)
}

func shuffle(ctx context.Context, mesh *messaging.Mesh, source Source, threads int, rows *collected, progress *Progress) (graphio.Summary, error) {
	routers := make([]router, threads)
	for i := range routers {
		r := &routers[i]
		r.collected, r.mesh, r.reverse, r.sorted = rows, mesh, source.Reverse, make([][roles]graphio.Batch, mesh.Workers())
		if rows.digests != nil {
			r.streamer = streamer{feeder: feeder{digests: rows.digests}, mesh: mesh, reverse: source.Reverse, undirected: source.Undirected, frames: make([][]byte, mesh.Workers())}
		}
	}
	receivers := make([]collector, mesh.Workers())
	for i := range receivers {
		receivers[i].collected = rows
	}
	reader := graphio.Reader{
		Inputs: source.Inputs, Open: source.Open, Options: source.Options,
		Worker: mesh.Self(), Workers: mesh.Workers(), Threads: threads, Progress: &progress.BytesRead,
	}
	if reader.Options.Undirected = source.Undirected; mesh.Workers() == 1 && source.Stream == nil {
		reader.Adopt = func(file *graphfile.Graph) { rows.adopted = adopt(file, source) }
	}
	var mine, all graphio.Summary
	err := mesh.Round(func() (err error) {
		if source.Rows != nil {
			return source.Rows(routers[0].route)
		}
		mine, err = reader.Read(ctx, func(thread int, b *graphio.Batch) error {
			if progress.Bound.Store(int64(rows.direct.Load())); source.Stream == nil || source.Stream.KeepEdges {
				progress.RowsRead.Add(b.Rows) // the rows that take memory
			}
			return routers[thread].route(b)
		})
		return err
	}, func(from int, frame []byte) error { return receivers[from].addFrame(frame) })
	if err != nil {
		return all, err
	}
	summaries, err := messaging.Gather(mesh, mine)
	for _, s := range summaries {
		all.Merge(s)
	}
	if err == nil {
		err = all.Check()
	}
	return all, err
}

func (g *Graph) build(ctx context.Context, rows *collected, source Source, b *builder) error {
	out, in := &rows.lists[outgoing], &rows.lists[incoming]
	from, to := 0, 1
	if source.Reverse {
		from, to = to, from
	}
	if source.Undirected {
		g.Out = b.fromRows([]*codeList{out, in}, []int{from, to}, []int{to})
		g.In = g.Out
		reclaim(&g.Out)
		return nil
	}
	g.Out = b.fromRows([]*codeList{out}, []int{from})
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	reclaim(&g.Out)
	edges := b.scatter(join(transposed(&g.Out), in.keyedBy(to)))
	in.release()
	g.In = b.sort([]wave{edges})
	reclaim(&g.In)
	return nil
}

// reclaim lets the next arrays lie where the scratch for a has lain. Its pages have
// been given back, but for those that it shared with its neighbours.
func reclaim(a *Adjacency) {
	if a.Edges > 1<<20 {
		mem.Collect()
	}
}
