package cli

import (
	"cmp"
	"context"
	"io"
	"iter"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/plot"
	"github.com/freshet-graph/freshet/internal/shape"
)

const plotHelp = "draw the result's distribution, or with changes its summary over time, in `FILE`.svg"

func (f *outputFlags) checkPlot(flags *pflag.FlagSet) error {
	switch {
	case !flags.Changed("plot") || isRecorded(flags.Lookup("plot")):
	case !strings.EqualFold(filepath.Ext(f.plot), ".svg") || strings.Contains(f.plot, "://"):
		return usagef("--plot %q must be a file on this machine that ends in .svg", f.plot)
	case slices.Contains([]string{absolute(f.Path), absolute(f.report), absolute(f.history), absolute(f.aside)}, absolute(f.plot)):
		return usagef("--plot and another output would both go to %s (give each a file of its own)", f.plot)
	}
	return nil
}

// traced makes the plot one of these versions, once they have been gone through.
func (f *outputFlags) traced(versions iter.Seq2[engine.Version, error], program string) iter.Seq2[engine.Version, error] {
	if f.plot == "" {
		return versions
	}
	f.trend = new(shape.Trend)
	return engine.Traced(versions, program, f.trend)
}

// writeExtras writes what goes beside a result. They come first, because the
// reader of a pipe may end the process.
func (c *console) writeExtras(ctx context.Context, f *outputFlags, result location.Result, program string) error {
	if err := c.writeAside(ctx, f, result); err != nil || f.plot == "" {
		return err
	}
	return c.writeFile(f.plot, func(w io.Writer) error {
		if f.trend != nil {
			return plot.OverTime(w, program, f.trend.Series())
		}
		distribution := shape.NewDistribution(result.Rows, 1)
		return cmp.Or(context.Cause(ctx), plot.Distribution(w, program, result.Columns[0], distribution))
	})
}
