package cli

import (
	"cmp"
	"runtime"
	"slices"

	"github.com/spf13/pflag"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/partition"
)

const inputHelp = `INPUT is a file, a folder of parts, a glob, an s3:// URL, or - for standard input.
It has one edge on each line: two ids, integers or text. The delimiter, a header,
and gzip or zstd are detected.`

// sizeFlags say what each worker may use. Zero is all that there is.
type sizeFlags struct {
	threads int
	memory  byteSize
}

func (f *sizeFlags) declare(flags *pflag.FlagSet) {
	flags.IntVar(&f.threads, "threads", 0, "use `N` threads in each worker (default: the cores that it may use)")
	flags.Var(&f.memory, "memory", "let each worker take up to `SIZE` (default: what its machine or container allows)")
}

func (f *sizeFlags) check(flags *pflag.FlagSet) error {
	if !flags.Changed("threads") {
		return nil
	}
	return within("threads", f.threads, 1, engine.MostThreads)
}

func (f *sizeFlags) threadsHere() int {
	return cmp.Or(f.threads, min(runtime.GOMAXPROCS(0), engine.MostThreads))
}

// inputFlags say which graph to load, and onto what.
type inputFlags struct {
	sizeFlags
	workers                    int
	format, delimiter, decimal string
	header, noHeader           bool
	vertices                   []string
	options                    graphio.Options
	undirected, reverse        bool
}

func (f *inputFlags) declare(flags *pflag.FlagSet) {
	flags.BoolVar(&f.undirected, "undirected", false, "read each edge both ways")
	flags.BoolVar(&f.reverse, "reverse", false, "read each edge backwards")
	flags.StringArrayVar(&f.vertices, "vertices", nil, "add the ids in `FILE`, one on each line, to those that edges name")
	flags.StringVar(&f.format, "format", "", "the input's `FORMAT`: csv, tsv, edges (where quotes are plain text), adjacency or gra")
	flags.StringVar(&f.delimiter, "delimiter", "", "the `CHAR` between columns, or tab, space, comma, semicolon or pipe")
	flags.BoolVar(&f.header, "header", false, "the first row of each file names the columns")
	flags.BoolVar(&f.noHeader, "no-header", false, "the first row of each file is an edge")
	flags.BoolVar(&f.options.NoComments, "no-comments", false, "read lines that start with # or % as edges")
	flags.StringVar(&f.options.From, "from", "", "the `COLUMN` of each edge's source: a name, or a number from 1")
	flags.StringVar(&f.options.To, "to", "", "the `COLUMN` of each edge's target")
	flags.StringVar(&f.options.Weight, "weight", "", "the `COLUMN` of each edge's weight, for programs that use weights")
	flags.StringVar(&f.decimal, "decimal", "", "the decimal `MARK` in weights such as 1,234: point or comma")
	flags.BoolVar(&f.options.SkipBadRows, "skip-bad-rows", false, "go on past rows that cannot be read, and count them")
	flags.IntVar(&f.workers, "workers", 0, "start `N` workers that talk gRPC on loopback (default 1); on a cluster, wait for N")
	f.sizeFlags.declare(flags)
}

// check also completes the reader's options.
func (f *inputFlags) check(flags *pflag.FlagSet, args []string) (err error) {
	if f.options, err = f.readerOptions(); err != nil {
		return err
	}
	for _, arg := range args {
		if beside := graphio.VerticesBeside(arg); beside != "" && !slices.Contains(args, beside) && !slices.Contains(f.vertices, beside) {
			f.vertices = append(f.vertices, beside)
		}
	}
	all := slices.Concat(args, f.vertices)
	switch first := slices.Index(all, graphio.Stdin); {
	case flags.Changed("workers") && (f.workers < 1 || f.workers > partition.Count):
		return usagef("--workers must be from 1 to %d, or to %d on a cluster, not %d", mostEmbeddedWorkers, partition.Count, f.workers)
	case len(args) == 0:
		return usagef("no INPUT was given (name an edge list, or - for standard input)")
	case slices.Contains(all, ""):
		return usagef("the name of an input is empty")
	case first >= 0 && slices.Contains(all[first+1:], graphio.Stdin):
		return usagef("standard input can be read only once")
	}
	return f.sizeFlags.check(flags)
}

func (f *inputFlags) readerOptions() (o graphio.Options, err error) {
	switch o = f.options; {
	case f.header && f.noHeader:
		return o, usagef("give --header or --no-header, not both")
	case f.header:
		o.Header = graphio.WithHeader
	case f.noHeader:
		o.Header = graphio.NoHeader
	}
	switch f.format {
	case "", "auto":
	case "csv":
		o.Format, o.Delimiter = graphio.EdgeList, ','
	case "tsv":
		o.Format, o.Delimiter = graphio.EdgeList, '\t'
	case "edges":
		o.Format, o.NoQuotes = graphio.EdgeList, true
	case "adjacency", "gra":
		o.Format = graphio.InputFormat(f.format)
	default:
		return o, usagef("--format is csv, tsv, edges, adjacency or gra, not %q", f.format)
	}
	o.Undirected, o.Decimal = f.undirected, map[string]byte{"point": '.', ".": '.', "comma": ',', ",": ','}[f.decimal]
	if f.decimal != "" && o.Decimal == 0 {
		return o, usagef("--decimal is point or comma, not %q", f.decimal)
	}
	if f.delimiter != "" {
		if o.Delimiter, err = graphio.ParseDelimiter(f.delimiter); err != nil {
			return o, usageError{err}
		}
	}
	return o, nil
}
