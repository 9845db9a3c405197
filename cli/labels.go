package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"
	"sync/atomic"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/freshet-graph/freshet/internal/budget"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/labels"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/terminal"
)

func (c *console) labelsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "labels COMMAND",
		Short: "Keep a graph as small labels that say, approximately, which vertices are adjacent",
		Example: `  freshet labels build edges.tsv --kind bloom -o edges.labels
  freshet labels test edges.labels --pairs pairs.tsv`,
	}
	group(command, "command")
	command.AddCommand(c.labelsBuildCommand(), c.labelsTestCommand())
	return command
}

// labelsRequest is what "freshet labels build" was asked for.
type labelsRequest struct {
	inputFlags
	kind, path string
	labels     labels.Options
}

func (c *console) labelsBuildCommand() *cobra.Command {
	r := new(labelsRequest)
	command := &cobra.Command{
		Use:   "build INPUT... --kind bloom|tree -o FILE",
		Short: "Label the vertices of a graph",
		Long: `Label the vertices of a graph

Bloom labels suit any graph. They never miss an edge, and invent a few. Tree labels
are all of one size, and need a tree or a forest. They can err either way.

` + inputHelp,
		Example: `  freshet labels build edges.tsv --kind bloom -o edges.labels
  freshet labels build parents.csv --kind tree --bits 2048 -o parents.labels`,
		RunE: func(command *cobra.Command, args []string) error {
			if err := r.check(command.Flags(), args); err != nil {
				return err
			}
			return c.buildLabels(command.Context(), r, args)
		},
	}
	flags := command.Flags()
	flags.StringVar(&r.kind, "kind", "bloom", "the `KIND` of label: bloom or tree")
	flags.StringVarP(&r.path, "output", "o", "", "write the labels to `FILE`, or - for standard output")
	flags.IntVar(&r.labels.Bits, "bits", 0, fmt.Sprintf("spend `N` bits on each edge (default %d), or on each vertex of a tree (default %d)", labels.BloomBits, labels.TreeBits))
	flags.Uint64Var(&r.labels.Seed, "seed", 1, seedHelp)
	r.declare(flags)
	return command
}

func (r *labelsRequest) check(flags *pflag.FlagSet, args []string) error {
	least, most := labels.LeastBloomBits, labels.MostBloomBits
	switch r.kind {
	case "bloom":
		r.labels.Kind = labels.Bloom
	case "tree":
		r.labels.Kind, r.undirected, least, most = labels.Tree, true, labels.LeastTreeBits, labels.MostTreeBits
	default:
		return usagef("--kind is bloom or tree, not %q", r.kind)
	}
	if err := r.inputFlags.check(flags, args); err != nil {
		return err
	}
	switch {
	case r.path == "":
		return usagef("the labels need somewhere to go (add -o FILE)")
	case strings.Contains(r.path, "://") || location.IsFolder(r.path):
		return usagef("%s must be a file on this machine", r.path)
	case r.path == graphio.Stdin && terminal.Is(os.Stdout):
		return usagef("labels are not text (give -o a file, or pipe them)")
	case flags.Changed("bits"):
		return within("bits", r.labels.Bits, least, most)
	}
	return nil
}

func (c *console) buildLabels(ctx context.Context, r *labelsRequest, args []string) error {
	if r.workers > 1 {
		c.notice("labels are built on one worker, so --workers has no effect")
		r.workers = 1
	}
	source, err := c.source(ctx, &r.inputFlags, args)
	if err != nil {
		return err
	}
	if err := c.checkOutputs(ctx, &outputFlags{Output: location.Output{Path: r.path}}, source.Inputs); err != nil {
		return err
	}
	graph, err := c.load(ctx, &r.inputFlags, source, new(engine.Progress))
	if err != nil {
		return err
	}
	defer graph.Close()
	o := r.labels
	o.Threads, o.Memory, o.Done = r.threadsHere(), cmp.Or(int64(r.memory), budget.Available()), new(atomic.Int64)
	c.bar.Show(func() terminal.Status {
		return terminal.Status{Activity: "labelling", Done: o.Done.Load(), Total: graph.Totals.Vertices}
	})
	set, err := labels.Build(graph.Envs()[0].Graph, o)
	if c.bar.Hide(); err != nil {
		return fmt.Errorf("%s: %w", strings.Join(args, ", "), err)
	}
	if err := c.writeFile(r.path, set.Write); err != nil {
		return err
	}
	c.notice("labelled %s and %s in %s, besides the ids", terminal.Count(int64(set.Vertices), "vertex", "vertices"),
		terminal.Count(int64(set.Edges), "edge", "edges"), humanize.Bytes((set.LabelBits()+7)/8))
	c.notice("%s", set.Caveat())
	return nil
}
