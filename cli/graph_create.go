package cli

import (
	"context"
	"flag"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/client"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/terminal"
)

func (c *console) createCommand(programs engine.Catalog) *cobra.Command {
	command := &cobra.Command{
		Use: "create NAME INPUT...", Short: "Load a graph, and keep the results of some programs on it",
		Long: "Load a graph, and keep the results of some programs on it. Each takes the flags that are its own.\n\n" + inputHelp,
		Example: `  freshet graph create deps imports.tsv --reverse --keep reach-size
  freshet graph create people links.csv --undirected --keep components,bfs --source alice`,
	}
	r, flags := new(request), command.Flags()
	keep := flags.StringSlice("keep", nil, "the `PROGRAMS` whose results are kept current, with commas (required)")
	flags.Uint64Var(&r.seed, "seed", 1, seedHelp)
	r.inputFlags.declare(flags)
	var kept []api.Kept
	command.PreRunE = func(_ *cobra.Command, args []string) (err error) {
		r.inputs = args[min(len(args), 1):]
		if kept, err = chooseKept(programs, *keep, r.args); err != nil || len(args) < 2 {
			return err
		}
		if slices.ContainsFunc(r.inputs, isLiveGraph) {
			return usagef("a live graph is made from files, not from another")
		}
		return r.inputFlags.check(flags, r.inputs)
	}
	c.graphClient(command, func(ctx context.Context, cluster *client.Client, args []string) error {
		s, err := c.newSubmission(ctx, cluster, r)
		if err != nil {
			return err
		}
		s.Spec.Graph, s.Spec.Keep = args[0], kept
		if err := s.Spec.Sign(programs); err != nil {
			return err
		}
		c.showUploading(s)
		event, err := cluster.CreateGraph(ctx, s)
		if c.bar.Hide(); err != nil {
			return err
		}
		c.notices(event.Notices)
		c.sayVersion(event.Graph)
		return nil
	})
	r.declareKeptFlags(programs, flags)
	return command
}

// declareKeptFlags declares the flags of all programs. One that several have takes any
// text, for each kept program to parse, and needs a value if the last of them does.
func (r *request) declareKeptFlags(programs engine.Catalog, flags *pflag.FlagSet) {
	for _, d := range programs {
		ownFlags(d).VisitAll(func(goFlag *flag.Flag) {
			goFlag.Usage = d.Name + ": " + goFlag.Usage
			if shared := flags.Lookup(goFlag.Name); shared == nil {
				flags.AddFlag(r.record(goFlag))
			} else if value, ok := shared.Value.(recorded); ok {
				value.unchecked = true
				shared.Value, shared.NoOptDefVal, shared.Usage = value, pflag.PFlagFromGoFlag(goFlag).NoOptDefVal, d.Name+", "+shared.Usage
			} else if givesWay(goFlag.Name) {
				*shared = *r.record(goFlag)
			}
		})
	}
}

// chooseKept gives each program those of the flags that it has.
func chooseKept(programs engine.Catalog, names, args []string) (kept []api.Kept, _ error) {
	all := namesOf(programs)
	if len(names) == 0 {
		return nil, usagef("--keep must name one or more of %s", strings.Join(all, ", "))
	}
	unused := slices.Clone(args)
	for i, name := range names {
		at := slices.Index(all, strings.TrimSpace(name))
		if at < 0 || slices.Contains(names[:i], name) {
			return nil, usagef("--keep takes each of %s at most once, not %s", strings.Join(all, ", "), terminal.Printable(name))
		}
		own := ownFlags(programs[at])
		isOwn := func(arg string) bool { return own.Lookup(flagName(arg)) != nil }
		k := api.Kept{Program: all[at], Args: slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return !isOwn(arg) })}
		kept, unused = append(kept, k), slices.DeleteFunc(unused, isOwn)
	}
	if len(unused) > 0 {
		return nil, usagef("--%s is a flag of none of the programs in --keep", flagName(unused[0]))
	}
	if _, _, err := (&api.Spec{Keep: kept}).Build(programs); err != nil {
		return nil, wrongFlags(err)
	}
	return kept, nil
}

func flagName(arg string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(arg, "--"), "=")
	return name
}

func isLiveGraph(input string) bool { return strings.HasPrefix(input, graphScheme) }

// checkLiveInput sends a job on a live graph to a cluster.
func (r *request) checkLiveInput(flags *pflag.FlagSet) error {
	if !slices.ContainsFunc(r.inputs, isLiveGraph) {
		return nil
	}
	if len(r.inputs) > 1 || flags.Changed("vertices") || r.slides() {
		return usagef("a live graph must be the only input, and has no times for --window")
	}
	if r.options.From != "" || r.options.To != "" {
		return usagef("a live graph has no columns for --from and --to")
	}
	if r.options.Weight != "" {
		return usagef(`a live graph has no columns for --weight (give it to "graph create")`)
	}
	if r.graph, r.inputs = strings.TrimPrefix(r.inputs[0], graphScheme), nil; r.master == "" {
		r.master = defaultMaster
	}
	if err := api.CheckGraphName(r.graph); err != nil {
		return usageError{err}
	}
	return nil
}
