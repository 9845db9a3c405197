package cli

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/pflag"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/shape"
	"github.com/freshet-graph/freshet/internal/store"
	"github.com/freshet-graph/freshet/internal/terminal"
)

// outputFlags say where a result goes.
type outputFlags struct {
	location.Output
	report, history string
	aside           string // where a program's second table goes
	plot            string
	trend           *shape.Trend // of a job with changes, for the plot
}

func (f *outputFlags) declare(flags *pflag.FlagSet) {
	f.declareRows(flags)
	flags.StringVar(&f.report, "report", "", reportHelp)
	flags.StringVar(&f.history, "history", "", "write a row for each batch of changes to `FILE`, as TSV")
	flags.StringVar(&f.plot, "plot", "", plotHelp)
}

func (f *outputFlags) declareRows(flags *pflag.FlagSet) {
	flags.StringVarP(&f.Path, "output", "o", "", "write the result to `PATH`: .tsv, .csv or .jsonl, then .gz or .zst if you like; .parquet; a folder/ of parts; or -")
	flags.IntVar(&f.Top, "top", 0, "keep only the `N` largest values, largest first")
	flags.BoolVar(&f.Raw, "raw", false, "in CSV, leave ids that a spreadsheet would run as formulas as they are")
}

func (f *outputFlags) check(flags *pflag.FlagSet) error {
	_, errAside := graphio.FormatOf(f.aside)
	switch _, err := graphio.FormatOf(f.Path); {
	case err != nil || errAside != nil:
		return usageError{cmp.Or(err, errAside)}
	case strings.Contains(f.aside, "://") || location.IsFolder(f.aside):
		return usagef("%s must be a file on this machine", f.aside)
	case f.aside != "" && f.aside != os.DevNull && slices.Contains([]string{absolute(cmp.Or(f.Path, graphio.Stdin)), absolute(f.report), absolute(f.history)}, absolute(f.aside)):
		return usagef("two outputs would both go to %s (give each a file of its own)", f.aside)
	case flags.Changed("top") && f.Top < 1:
		return usagef("--top must be at least 1, not %d", f.Top)
	case strings.Contains(f.Path, "://") && !store.IsS3(f.Path):
		return usagef("cannot write to %s (of URLs, only s3:// can be written)", f.Path)
	case strings.Contains(f.report, "://") || strings.Contains(f.history, "://"):
		return usagef("--report and --history must be files on this machine")
	case f.history != "" && f.history != os.DevNull && (absolute(f.history) == absolute(f.report) || f.Path != "" && absolute(f.history) == absolute(f.Path)):
		return usagef("--history and another output would both go to %s (give each a file of its own)", f.history)
	case f.report != "" && absolute(f.report) == absolute(cmp.Or(f.Path, graphio.Stdin)) && f.report != os.DevNull:
		return usagef("--report and the result would both go to %s (give each a file of its own)", f.report)
	}
	return f.checkPlot(flags)
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil && !store.IsS3(path) {
		if location.IsFolder(path) {
			return abs + string(os.PathSeparator)
		}
		return abs
	}
	return path
}

// checkOutputs says now, before a long job, what would go wrong after it.
func (c *console) checkOutputs(ctx context.Context, f *outputFlags, inputs []graphio.Input) error {
	for _, path := range []string{f.Path, f.report, f.history, f.aside, f.plot} {
		if path == "" || path == graphio.Stdin {
			continue
		}
		existing, err := os.Stat(path)
		if slices.ContainsFunc(inputs, func(in graphio.Input) bool {
			return err == nil && existing.Mode().IsRegular() && in.Is(existing) || location.Output{Path: absolute(path)}.Overwrites(graphio.Input{Path: absolute(in.Path)})
		}) {
			return usagef("%s is an input, and would be overwritten (write somewhere else)", path)
		}
		switch {
		case store.IsS3(path):
			bucket, key, errBucket := location.Bucket(ctx, path)
			if err = errBucket; err == nil {
				err = location.CheckBucket(ctx, bucket, path, key)
			}
		case !location.IsFolder(path) || path != f.Path:
			err = c.checkWritable(path)
		case err == nil:
			err = c.checkWritable(path + "part")
		default:
			err = c.checkWritable(filepath.Clean(path))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// deliver writes a finished job's result, and then its report.
func (c *console) deliver(ctx context.Context, f *outputFlags, result location.Result, done report) (err error) {
	start := time.Now()
	if err := c.writeExtras(ctx, f, result, done.Program); err != nil {
		return err
	}
	switch {
	case f.Path == "" && f.history == graphio.Stdin: // the history has taken the place of the result
	case f.Path == "" && terminal.Is(os.Stdout):
		var text bytes.Buffer
		summary := done.summary()
		result = result.Without(f.Aside)
		summary.Columns, summary.Rows, summary.Top = result.Columns, result.Rows, cmp.Or(f.Top, 10)
		if err = cmp.Or(summary.Write(&text), context.Cause(ctx)); err == nil {
			err = c.print(text.String())
		}
	default:
		err = c.writeRows(ctx, f.Output, result, done)
	}
	if err != nil {
		return err
	}
	done.WriteSeconds += time.Since(start).Seconds()
	return c.writeReport(f.report, done)
}

func (c *console) writeAside(ctx context.Context, f *outputFlags, result location.Result) error {
	if f.aside == "" {
		return nil
	}
	guarded, err := location.Output{Path: f.aside, Raw: f.Raw}.Write(ctx, localFiles{console: c}, f.aside, result.Aside(f.Aside))
	c.notices(engine.WriteNotices(guarded))
	return err
}

func (c *console) writeRows(ctx context.Context, o location.Output, result location.Result, done report) (err error) {
	o.Path = cmp.Or(o.Path, graphio.Stdin)
	toFile := !graphio.IsStream(o.Path) // whoever reads a pipe may be using the terminal
	if toFile {
		result.Rows = c.showWriting(result.Rows, done.Vertices)
	}
	var guarded int
	write := func(to location.Target, key string) (err error) {
		guarded, err = o.Write(ctx, to, key, result)
		return err
	}
	switch {
	case store.IsS3(o.Path):
		bucket, key, errBucket := location.Bucket(ctx, o.Path)
		if errBucket != nil {
			return errBucket
		}
		if err = store.Retry(ctx, func() error { return write(bucket, key) }); err != nil {
			err = fmt.Errorf("%s: cannot write: %w (check the bucket and its permissions)", o.Path, err)
		}
	case location.IsFolder(o.Path):
		if err = os.MkdirAll(o.Path, 0o777); err == nil {
			err = write(localFiles{c, store.Folder(o.Path)}, "")
		}
	default:
		err = write(localFiles{console: c}, o.Path)
	}
	if c.bar.Hide(); err != nil {
		return err
	}
	if c.notices(engine.WriteNotices(guarded)); toFile {
		c.sayWritten(done, o.Path)
	}
	return nil
}

func (c *console) sayWritten(done report, path string) {
	if terminal.Is(os.Stderr) {
		c.bar.Println(done.summary().Headline() + "\nwrote " + terminal.Printable(path))
	}
}

// localFiles writes through the console, so that a signal leaves no draft.
type localFiles struct {
	console *console
	store.Folder
}

func (l localFiles) Put(_ context.Context, key string, write func(io.Writer) error) error {
	return l.console.writeFile(string(l.Folder)+key, write)
}

func (c *console) showWriting(rows iter.Seq[[]graphio.Row], total int64) iter.Seq[[]graphio.Row] {
	var written atomic.Int64
	c.bar.Show(func() terminal.Status {
		return terminal.Status{Activity: "writing", Done: written.Load(), Total: total}
	})
	return func(yield func([]graphio.Row) bool) {
		for batch := range rows {
			if written.Add(int64(len(batch))); !yield(batch) {
				return
			}
		}
	}
}
