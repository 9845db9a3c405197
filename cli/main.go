package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/terminal"
)

// Main runs the command that os.Args names, with the built-in programs and
// these, and exits.
func Main(extra ...bsp.Runnable) {
	mem.OwnHeap()
	c := newConsole()
	c.exitOnSignal()
	os.Exit(c.execute(extra))
}

func (c *console) execute(own []bsp.Runnable) (status int) {
	root := &cobra.Command{
		Use:   "freshet",
		Short: "Freshet runs graph algorithms on large edge lists",
		Example: `  freshet run reach-size edges.tsv             how many vertices does each one reach?
  freshet run pagerank edges.csv.gz -o ranks.csv
  freshet inspect edges.tsv                    how is this file read?`,
		SilenceErrors: true, SilenceUsage: true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	if len(own) > 0 { // so that help leads back to this binary
		root.Annotations = map[string]string{cobra.CommandDisplayNameAnnotation: filepath.Base(os.Args[0])}
	}
	catalog, errCatalog := catalogOf(own)
	run, errRun := c.runCommand(catalog)
	submit, errSubmit := c.submitCommand(catalog)
	err := cmp.Or(errCatalog, errRun, errSubmit)
	if err == nil {
		addGroup(root, "Work with a graph:", run, c.reachCommand(), c.labelsCommand(), c.inspectCommand(catalog), c.convertCommand(), c.generateCommand())
		addGroup(root, "Use a cluster:", submit, c.jobsCommand(), c.waitCommand(), c.resultCommand(), c.cancelCommand(), c.workersCommand(), c.graphCommand(catalog))
		addGroup(root, "Run a cluster:", c.masterCommand(catalog), c.workerCommand(catalog), c.serveCommand(catalog), c.credentialsCommand(), c.tokenCommand(), healthCommand())
		group(root, "command")
		c.addVersion(root)
		c.addCompletion(root, catalog)
		root.SetFlagErrorFunc(explainFlagError)
		root.SetHelpCommand(helpCommand())
		root, err = root.ExecuteContextC(context.Background())
	}
	c.bar.Hide()
	if err == nil {
		return 0
	}
	message, status := err.Error(), 1
	if wrong, ok := errors.AsType[usageError](err); ok {
		if status = 2; !strings.HasSuffix(message, ")") {
			message = wrong.Error() + " (see " + root.CommandPath() + " --help)"
		}
	}
	lines := strings.Split(strings.TrimSpace(message), "\n") // a panic has its stack
	for i, line := range lines {
		lines[i] = terminal.Printable(strings.ReplaceAll(line, "\t", "    "))
	}
	c.bar.Println("freshet: " + strings.Join(lines, "\n"))
	return status
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, command := range commands {
		command.GroupID = title
	}
	root.AddCommand(commands...)
}
