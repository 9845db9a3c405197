package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/pairs"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/terminal"
)

func (c *console) reachEmbedded(ctx context.Context, r *reachRequest, done *report) (*pairs.Answers, error) {
	source, err := c.source(ctx, &r.inputFlags, r.inputs)
	if err != nil {
		return nil, err
	}
	_, errIndex := os.Stat(r.index)
	isNew, outputs := errors.Is(errIndex, fs.ErrNotExist), r.outputFlags
	if isNew {
		outputs.aside = r.index
	}
	if err := c.checkOutputs(ctx, &outputs, slices.Concat(source.Inputs, r.list.files)); err != nil {
		return nil, err
	}
	if lone := r.needsOneWorker(); lone != "" && r.workers > 1 {
		c.notice("%s needs the graph on one worker, so --workers has no effect", lone)
		r.workers = 1
	}
	done.Workers, done.Threads = max(r.workers, 1), r.threadsHere()
	if r.question.Method == pairs.Arrow {
		return c.walk(ctx, r, source, done)
	}
	progress := new(engine.Progress)
	graph, err := c.load(ctx, &r.inputFlags, source, progress)
	if err != nil {
		return nil, err
	}
	defer graph.Close()
	team := pairs.NewTeam(graph)
	c.showAnswering(&progress.StepProgress)
	var indexing time.Duration
	if start := time.Now(); r.index != "" {
		if err := c.useIndex(team.First(), r.index, isNew); err != nil {
			return nil, err
		}
		indexing = time.Since(start)
	}
	answers, err := team.Answer(&r.question)
	if err != nil {
		return nil, err
	}
	answers.IndexSeconds += indexing.Seconds()
	done.Vertices, done.Edges, done.BytesSent = graph.Totals.Vertices, graph.Totals.Edges, graph.BytesSent()
	return answers, nil
}

func (r *reachRequest) needsOneWorker() string {
	if method := r.question.Method; method == pairs.IFCA || method == pairs.Arrow {
		return string(method)
	} else if r.index != "" {
		return "--index"
	}
	return ""
}

func (c *console) showAnswering(p *engine.StepProgress) {
	c.bar.Show(func() terminal.Status {
		return terminal.Status{Activity: "answering", Done: p.Done.Load(), Total: p.Total.Load()}
	})
}

func (c *console) useIndex(lone *pairs.Answerer, path string, isNew bool) error {
	if isNew {
		err := c.writeFile(path, lone.WriteIndex)
		if err == nil {
			c.notice("saved the index in %s", path)
		}
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("%s: cannot read: %w (check the path and its permissions)", path, errors.Unwrap(err))
	}
	defer func() { _ = file.Close() }() // it was only read
	return lone.ReadIndex(file, path)
}

// walk never holds the graph as lists, which would take the memory that filters save.
func (c *console) walk(ctx context.Context, r *reachRequest, source partition.Source, done *report) (*pairs.Answers, error) {
	o, err := r.question.WalkOptions()
	if err != nil {
		return nil, err
	}
	graph, err := c.loadArrow(ctx, &r.inputFlags, source, o)
	if err != nil {
		return nil, err
	}
	done.Vertices, done.Edges = int64(graph.Vertices()), graph.Edges()
	progress := new(engine.StepProgress)
	c.showAnswering(progress)
	return pairs.Walk(ctx, graph, &r.question, r.threadsHere(), progress)
}

func (c *console) reachOnCluster(ctx context.Context, r *reachRequest, done *report) (*pairs.Answers, error) {
	cluster, err := c.connect(&r.clientFlags)
	if err != nil {
		return nil, err
	}
	defer cluster.Close()
	graph := r.request
	graph.outputFlags = outputFlags{} // the answers come back here
	s, err := c.newSubmission(ctx, cluster, &graph)
	if err != nil {
		return nil, err
	}
	if err := c.checkOutputs(ctx, &r.outputFlags, slices.Concat(s.Uploads, r.list.files)); err != nil {
		return nil, err
	}
	c.showUploading(s)
	event, answers, err := cluster.Reach(ctx, s, &r.question)
	if c.bar.Hide(); err != nil {
		return nil, err
	}
	g := event.Graph
	if c.notices(event.Notices); r.graph != "" {
		c.sayVersion(g)
	}
	done.Vertices, done.Edges, done.Workers, done.Threads, done.BytesSent = g.Vertices, g.Edges, cmp.Or(g.Workers, 1), answers.Threads, answers.BytesSent
	return answers, nil
}
