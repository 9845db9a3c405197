package cli

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/labels"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// labelsQuery is what "freshet labels test" was asked for.
type labelsQuery struct {
	outputFlags
	pairs     string
	options   graphio.Options
	threshold float64 // 0 if it was not given
}

func (c *console) labelsTestCommand() *cobra.Command {
	q := new(labelsQuery)
	command := &cobra.Command{
		Use:   "test FILE --pairs FILE",
		Short: "Say from their labels whether the vertices of each pair are adjacent",
		Long: `Say from their labels whether the vertices of each pair are adjacent

The pairs are read as an edge list is. The result has a row for each, in their order:
from, to, adjacent. A notice says how far the answers can be trusted.`,
		Example: `  freshet labels test edges.labels --pairs pairs.tsv
  echo a b | freshet labels test edges.labels --pairs -`,
		RunE: func(command *cobra.Command, args []string) error {
			switch {
			case len(args) != 1 || args[0] == "":
				return usagef("test takes one file of labels, and its pairs from --pairs FILE")
			case q.pairs == "":
				return usagef("no pairs were given (add --pairs FILE, or --pairs - for standard input)")
			case q.pairs == graphio.Stdin && args[0] == graphio.Stdin:
				return usagef("standard input can be read only once")
			case command.Flags().Changed("threshold") && !(q.threshold > 0 && q.threshold < 1):
				return usagef("--threshold must be between 0 and 1, not %g", q.threshold)
			}
			if err := q.check(command.Flags()); err != nil {
				return err
			}
			return c.testLabels(command.Context(), q, args[0])
		},
	}
	flags := command.Flags()
	flags.StringVar(&q.pairs, "pairs", "", "test the pairs in `FILE`, one on each line, or - for standard input")
	flags.BoolVar(&q.options.SkipBadRows, "skip-bad-rows", false, "go on past pairs that cannot be read, and count them")
	flags.BoolVar(&q.options.NoComments, "no-comments", false, "read lines that start with # or % as pairs")
	flags.Float64Var(&q.threshold, "threshold", 0, "call tree labels adjacent above the likeness `X`: lower misses fewer edges, and invents more (default 5/12)")
	q.declareRows(flags)
	_ = flags.MarkHidden("top") // the rows have no value to rank by
	return command
}

func (c *console) testLabels(ctx context.Context, q *labelsQuery, path string) error {
	if q.Top > 0 {
		return usagef("--top has no meaning for pairs")
	}
	start := time.Now()
	set, file, err := readLabels(ctx, path)
	if err != nil {
		return err
	}
	if q.threshold > 0 {
		if set.Kind != labels.Tree {
			return usagef("--threshold is for tree labels, and %s has Bloom labels", path)
		}
		set.Threshold = q.threshold
	}
	list, err := c.readPairs(ctx, q.pairs, q.options)
	if err != nil {
		return err
	}
	if err := c.checkOutputs(ctx, &q.outputFlags, slices.Concat(list.files, []graphio.Input{file})); err != nil {
		return err
	}
	pairs, err := list.numbers(set.Find, path)
	if err != nil {
		return err
	}
	done := report{Program: "labels", Vertices: int64(set.Vertices), Edges: int64(set.Edges), LoadSeconds: time.Since(start).Seconds()}
	adjacent := make([]bool, len(pairs))
	parallel.For(runtime.GOMAXPROCS(0), len(pairs), 1<<12, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			adjacent[i] = set.Adjacent(pairs[i][0], pairs[i][1])
		}
	})
	c.notice("%s", set.Caveat())
	done.ComputeSeconds = time.Since(start).Seconds() - done.LoadSeconds
	return c.writeRows(ctx, q.Output, list.table("adjacent", adjacent), done)
}

func readLabels(ctx context.Context, path string) (set *labels.Set, file graphio.Input, _ error) {
	files, err := location.Resolve(ctx, path)
	if err != nil {
		return nil, file, err
	}
	if len(files) != 1 {
		return nil, file, fmt.Errorf("%s names %d files (name one file of labels)", path, len(files))
	}
	r, err := location.Opener(ctx)(files[0], 0)
	if err != nil {
		return nil, file, err
	}
	defer func() { _ = r.Close() }()
	set, err = labels.Read(r, files[0].Path)
	return set, files[0], err
}
