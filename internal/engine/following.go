package engine

// Following is the graph of an Embedded while it changes.
type Following struct {
	*Embedded
	lives []*Live
}

// Follow readies the workers for changes. like gives the seed, the direction and
// the programs.
func (e *Embedded) Follow(like Live) *Following {
	f := &Following{Embedded: e}
	for w, g := range e.graphs {
		l := like
		if l.Graph, l.Mesh, l.Threads, l.Progress = g, e.meshes[w], e.threads, e.progress; w > 0 {
			l.Progress = new(Progress)
		}
		f.lives = append(f.lives, &l)
	}
	return f
}

// Take is Live.Take on all workers.
func (f *Following) Take(b Batch) (first Version, _ error) {
	err := f.onEachWorker(func(w int) error {
		v, err := f.lives[w].Take(f.ctx, b)
		if w == 0 {
			first, f.Totals = v, f.graphs[0].Totals
		}
		return err
	})
	return first, err
}

// Result returns a program's values. They are valid until the next batch.
func (f *Following) Result(program int) *Result {
	r := &Result{Columns: f.lives[0].Programs[program].Columns(), threads: f.threads}
	for _, l := range f.lives {
		r.shards = append(r.shards, shard{l.Graph, l.Executor(program)})
	}
	return r
}
