package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/store"
	"github.com/freshet-graph/freshet/internal/terminal"
)

// conversion is "freshet convert" as the command line asks for it.
type conversion struct {
	inputFlags
	path      string
	noWeights bool
}

func (c *console) convertCommand() *cobra.Command {
	v := new(conversion)
	command := &cobra.Command{
		Use:   "convert INPUT... -o FILE",
		Short: "Save a graph as a snapshot, which loads without parsing",
		Long: "Save a graph as a snapshot, which loads without parsing\n\n" + inputHelp + `

A snapshot is an input like any other. It keeps the direction and the weights.`,
		Example: `  freshet convert edges.csv.gz -o edges.freshet
  freshet run pagerank edges.freshet`,
		RunE: func(command *cobra.Command, args []string) error {
			if err := v.check(command.Flags(), args); err != nil {
				return err
			}
			if err := v.checkPath(); err != nil {
				return err
			}
			return c.convert(command.Context(), v, args)
		},
	}
	command.Flags().StringVarP(&v.path, "output", "o", "", "write the snapshot to `FILE`, an s3:// URL, or -")
	command.Flags().BoolVar(&v.noWeights, "no-weights", false, "leave out the column of weights, if there is one")
	v.declare(command.Flags())
	_ = command.Flags().MarkHidden("workers") // the flag exists
	return command
}

func (v *conversion) checkPath() error {
	name := strings.ToLower(v.path)
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".zst")
	switch {
	case v.path == "":
		return usagef("-o must name the snapshot, such as graph.freshet")
	case location.IsFolder(v.path) || strings.Contains(v.path, "://") && !store.IsS3(v.path):
		return usagef("a snapshot is one file, here or on s3:// (name one such as graph.freshet)")
	case slices.Contains([]string{".tsv", ".csv", ".txt", ".jsonl", ".json", ".parquet", ".mtx", ".bz2", ".xz", ".zip"}, filepath.Ext(name)):
		return usagef("convert writes only snapshots, not %s files (name one such as graph.freshet)", filepath.Ext(name))
	case v.path == graphio.Stdin && terminal.Is(os.Stdout):
		return usagef("a snapshot is binary, and would garble the terminal (name a file, or pipe it)")
	case v.noWeights && v.options.Weight != "":
		return usagef("give --weight or --no-weights, not both")
	}
	return nil
}

func (c *console) convert(ctx context.Context, v *conversion, args []string) error {
	v.workers = 1 // a snapshot is the arrays of one
	source, err := c.source(ctx, &v.inputFlags, args)
	if err == nil {
		err = c.checkOutputs(ctx, &outputFlags{Output: location.Output{Path: v.path}}, source.Inputs)
	}
	if err != nil {
		return err
	}
	found := !v.noWeights && graphio.All(ctx, source.Inputs, source.Open, source.Options, func(f graphio.File) bool { return f.Weighted })
	source.Options.Weighted = found || v.options.Weight != ""
	graph, err := c.load(ctx, &v.inputFlags, source, new(engine.Progress))
	if bad, ok := errors.AsType[*graphio.Error](err); ok && found && strings.Contains(bad.Cause, "weight") {
		bad.Fix += "; --no-weights leaves the weights out"
	}
	if err != nil {
		return err
	}
	defer graph.Close()
	c.bar.Show(func() terminal.Status { return terminal.Status{Activity: "writing"} })
	err = c.writeAnywhere(ctx, v.path, func(w io.Writer) error { return graphio.Compress(w, v.path, graph.WriteFile) })
	if c.bar.Hide(); err != nil {
		return err
	}
	kind := map[bool]string{true: "with weights", false: "with no weights"}[source.Options.Weighted]
	c.notice("saved %s and %s, %s", terminal.Count(graph.Totals.Vertices, "vertex", "vertices"), terminal.Count(graph.Totals.Edges, "edge", "edges"), kind)
	return nil
}

// writeAnywhere writes one file, here or on S3, whole or not at all.
func (c *console) writeAnywhere(ctx context.Context, path string, write func(io.Writer) error) error {
	if !store.IsS3(path) {
		return c.writeFile(path, write)
	}
	bucket, key, err := location.Bucket(ctx, path)
	if err != nil {
		return err
	}
	if err = store.Retry(ctx, func() error { return bucket.Put(ctx, key, write) }); err != nil {
		return fmt.Errorf("%s: cannot write: %w (check the bucket and its permissions)", path, err)
	}
	return nil
}
