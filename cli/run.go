package cli

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/freshet-graph/freshet/internal/engine"
)

const seedHelp = "the same seed `N` gives the same result"

// request is a job as the command line asks for it.
type request struct {
	inputFlags
	outputFlags
	clientFlags
	changeFlags
	seed            uint64
	checkpointEvery int

	catalog engine.Catalog
	name    string
	args    []string // the program's own flags
	program engine.Program
	inputs  []string
	graph   string // a live graph, in place of those
}

func (c *console) runCommand(programs engine.Catalog) (*cobra.Command, error) {
	return programCommands(programs, &cobra.Command{
		Use:   "run PROGRAM INPUT...",
		Short: "Run a program on a graph",
		Long: "Run a program on a graph: freshet run PROGRAM INPUT... [flags]\n\n" + inputHelp + `

The result has a row for each vertex, in the order of the ids. Without -o, a pipe
gets it as TSV, and a terminal gets a summary. With --master, a cluster does the work.`,
		Example: `  freshet run reach-size edges.tsv --top 10
  freshet run bfs parts/ --source 42 --undirected -o depths.csv.gz
  freshet run pagerank s3://logs/2025/ --from sender --to recipient -o ranks.jsonl
  freshet run components links.csv --changes today.txt --history history.tsv
  freshet run reach-size messages.txt --window 30d --step 7d --history history.tsv
  freshet run reach-size edges.tsv --master 127.0.0.1:7070 -o sizes.tsv`,
	}, func(ctx context.Context, r *request) error {
		if r.master != "" {
			return c.runOnCluster(ctx, r)
		}
		return c.runEmbedded(ctx, r)
	})
}

// programCommands gives parent the flags of a job, and a command for each program.
func programCommands(programs engine.Catalog, parent *cobra.Command, run func(context.Context, *request) error) (*cobra.Command, error) {
	group(parent, "program")
	r := &request{catalog: programs}
	flags := parent.PersistentFlags()
	r.outputFlags.declare(flags)
	r.inputFlags.declare(flags)
	r.clientFlags.declare(flags)
	r.changeFlags.declare(flags)
	flags.Uint64Var(&r.seed, "seed", 1, seedHelp)
	flags.IntVar(&r.checkpointEvery, "checkpoint-every", 0, "on a cluster, take a checkpoint every `N` supersteps (default: by its measured cost)")
	for _, d := range programs {
		summary, _, _ := strings.Cut(d.Doc, "\n")
		command := &cobra.Command{Use: d.Name + " INPUT...", Short: summary, Long: d.Doc}
		if err := r.declareOwnFlags(d, command.Flags(), flags); err != nil {
			return nil, err
		}
		command.RunE = func(command *cobra.Command, args []string) (err error) {
			r.name, r.inputs = d.Name, args
			if r.program, err = d.Build(r.args); err != nil {
				return wrongFlags(err)
			}
			r.aside, r.Aside = r.program.Traits().AsidePath, r.program.Traits().AsideColumns
			engine.ReadFor(&r.options, false, r.program)
			if err := r.check(command.Flags()); err != nil {
				return err
			}
			return run(command.Context(), r)
		}
		parent.AddCommand(command)
	}
	return parent, nil
}

// recorded is a program's flag. What it is set to is kept as text, so that every
// process of a cluster can build the program alike.
type recorded struct {
	pflag.Value
	name      string
	args      *[]string
	unchecked bool
}

func isRecorded(f *pflag.Flag) bool {
	_, is := f.Value.(recorded)
	return is
}

func (r recorded) Set(text string) error {
	if *r.args = append(*r.args, "--"+r.name+"="+text); r.unchecked {
		return nil
	}
	return r.Value.Set(text)
}

func (r *request) declareOwnFlags(d engine.Definition, flags, taken *pflag.FlagSet) (err error) {
	ownFlags(d).VisitAll(func(goFlag *flag.Flag) {
		if taken.Lookup(goFlag.Name) != nil && !givesWay(goFlag.Name) {
			err = fmt.Errorf("program %s has a flag --%s, and so has run (rename it)", d.Name, goFlag.Name)
		}
		flags.AddFlag(r.record(goFlag))
	})
	return err
}

func ownFlags(d engine.Definition) *flag.FlagSet {
	own := new(flag.FlagSet)
	d.Flags(own)
	return own
}

func (r *request) record(goFlag *flag.Flag) *pflag.Flag {
	converted := pflag.PFlagFromGoFlag(goFlag)
	converted.Shorthand, converted.Value = "", recorded{Value: converted.Value, name: goFlag.Name, args: &r.args}
	return converted
}

func (r *request) check(flags *pflag.FlagSet) error {
	if flags.Changed("checkpoint-every") && r.checkpointEvery < 1 {
		return usagef("--checkpoint-every must be at least 1, not %d", r.checkpointEvery)
	}
	return cmp.Or(r.clientFlags.check(flags), r.outputFlags.check(flags), r.inputFlags.check(flags, r.inputs), r.checkChanges(flags), r.checkLiveInput(flags))
}
