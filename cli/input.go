package cli

import (
	"cmp"
	"context"
	"os"
	"runtime"
	"slices"

	"github.com/spf13/pflag"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/terminal"
)

const inputHelp = `INPUT is a file, a folder of parts, a glob, an s3:// URL, or - for standard input.
It holds an edge list (CSV, TSV, JSON Lines, Parquet), Matrix Market, DIMACS, METIS,
adjacency lists or a snapshot. The format, compression and archives are detected.`

const inputFormats = "csv, tsv, edges, jsonl, parquet, mtx, dimacs, metis, adjacency or gra"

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
	idSpaces                   string
	undirected, reverse        bool
}

func (f *inputFlags) declare(flags *pflag.FlagSet) {
	flags.BoolVar(&f.undirected, "undirected", false, "read each edge both ways")
	flags.BoolVar(&f.options.Directed, "directed", false, "read each row one way, though its file says that it is undirected")
	flags.BoolVar(&f.reverse, "reverse", false, "read each edge backwards")
	flags.StringArrayVar(&f.vertices, "vertices", nil, "add the ids in `FILE`, one on each line, to those that edges name")
	flags.StringVar(&f.format, "format", "", "the input's `FORMAT`: "+inputFormats+"; in edges, quotes are plain text")
	flags.StringVar(&f.delimiter, "delimiter", "", "the `CHAR` between columns, or tab, space, comma, semicolon or pipe")
	flags.BoolVar(&f.header, "header", false, "the first row of each file names the columns")
	flags.BoolVar(&f.noHeader, "no-header", false, "the first row of each file is an edge")
	flags.BoolVar(&f.options.NoComments, "no-comments", false, "read lines that start with # or % as edges")
	flags.StringVar(&f.options.From, "from", "", "the `COLUMN` of each edge's source: a name, or a number from 1")
	flags.StringVar(&f.options.To, "to", "", "the `COLUMN` of each edge's target")
	flags.StringVar(&f.options.Weight, "weight", "", "the `COLUMN` of each edge's weight, for programs that use weights")
	flags.StringVar(&f.decimal, "decimal", "", "the decimal `MARK` in weights such as 1,234: point or comma")
	flags.StringVar(&f.idSpaces, "id-spaces", "", "whether equal ids of two kinds, such as a matrix's rows and columns, are one vertex: `shared` or separate")
	flags.StringVar(&f.options.Member, "member", "", "read only the members of an archive that match `GLOB`")
	flags.BoolVar(&f.options.SkipBadRows, "skip-bad-rows", false, "go on past rows that cannot be read, and count them")
	flags.IntVar(&f.workers, "workers", 0, "start `N` workers that talk gRPC on loopback (default 1); on a cluster, wait for N")
	f.sizeFlags.declare(flags)
}

// check also completes the reader's options.
func (f *inputFlags) check(flags *pflag.FlagSet, args []string) (err error) {
	if f.options, err = f.readerOptions(); err != nil {
		return err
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
	case f.undirected && o.Directed:
		return o, usagef("give --directed or --undirected, not both")
	case !slices.Contains([]graphio.IDSpaces{"", graphio.Shared, graphio.Separate}, graphio.IDSpaces(f.idSpaces)):
		return o, usagef("--id-spaces is shared or separate, not %q", f.idSpaces)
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
	default:
		if o.Format = graphio.InputFormat(f.format); o.Format.Title() == "" {
			return o, usagef("--format is %s, not %q", inputFormats, f.format)
		}
	}
	o.IDSpaces = graphio.IDSpaces(f.idSpaces)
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

// honour takes up what the inputs declare: their direction, and the lists of vertices
// beside them, which it returns. It reads their starts, for which a pipe may keep it waiting.
func (c *console) honour(ctx context.Context, f *inputFlags, inputs []graphio.Input) []graphio.Input {
	if !isTyped(inputs) {
		c.bar.Show(func() terminal.Status { return terminal.Status{Activity: "reading"} })
		defer c.bar.Hide()
	}
	finder := location.Anywhere(ctx)
	if !f.undirected && !isTyped(inputs) && finder.DeclareUndirected(ctx, inputs, f.options) {
		f.undirected = true
	}
	return finder.VertexFiles(ctx, inputs)
}

func isTyped(inputs []graphio.Input) bool {
	return slices.ContainsFunc(inputs, func(in graphio.Input) bool { return in.Path == graphio.Stdin }) && terminal.Is(os.Stdin)
}
