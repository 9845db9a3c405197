package location

import (
	"context"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/store"
)

// Output says where a result goes, and how.
type Output struct {
	Path string `json:"path,omitempty"`
	Top  int    `json:"top,omitempty"`
	Raw  bool   `json:"raw,omitempty"`
	// Aside is how many of the last columns are not a part of it.
	Aside int `json:"aside,omitempty"`
}

// IsFolder reports whether an output is to be part files.
func IsFolder(path string) bool {
	return strings.HasSuffix(path, "/") || strings.HasSuffix(path, string(os.PathSeparator))
}

// Overwrites reports whether writing the output would replace an input.
func (o Output) Overwrites(in graphio.Input) bool {
	name, inside := strings.CutPrefix(in.Path, o.Path)
	return in.Path == o.Path || IsFolder(o.Path) && inside && o.isPart(name)
}

// Target is the side of a store that an output needs.
type Target interface {
	Put(ctx context.Context, key string, write func(io.Writer) error) error
	Remove(ctx context.Context, prefix string, unwanted func(key string) bool) error
}

// Result is a finished job's rows, in the order of their ids.
type Result struct {
	Key     string // the first column, if not "vertex"
	Columns []string
	Rows    iter.Seq[[]graphio.Row]
	Threads int
}

// Without leaves out so many of the last columns.
func (r Result) Without(aside int) Result {
	if aside == 0 {
		return r
	}
	n := len(r.Columns) - aside
	return r.mapped(r.Columns[:n], func(row graphio.Row) (graphio.Row, bool) { return graphio.Row{ID: row.ID, Cells: row.Cells[:n]}, true })
}

// Aside returns the table of so many last columns, of which the first holds its ids.
func (r Result) Aside(aside int) Result {
	n := len(r.Columns) - aside
	key := r.Columns[n]
	r = r.mapped(r.Columns[n+1:], func(row graphio.Row) (graphio.Row, bool) {
		return graphio.Row{ID: row.Cells[n].ID, Cells: row.Cells[n+1:]}, row.Cells[n].Kind == graphio.IDValue
	})
	r.Key = key
	return r
}

func (r Result) mapped(columns []string, convert func(graphio.Row) (graphio.Row, bool)) Result {
	return Result{Columns: columns, Threads: r.Threads, Rows: func(yield func([]graphio.Row) bool) {
		var kept []graphio.Row
		for batch := range r.Rows {
			kept = kept[:0]
			for _, row := range batch {
				if row, ok := convert(row); ok {
					kept = append(kept, row)
				}
			}
			if !yield(kept) {
				return
			}
		}
	}}
}

// Write writes a result under key. It returns how many ids it kept a spreadsheet
// from running.
func (o Output) Write(ctx context.Context, to Target, key string, r Result) (guarded int, err error) {
	if r = r.Without(o.Aside); o.Top > 0 {
		top := graphio.Top{N: min(o.Top, math.MaxInt/4)}
		for batch := range r.Rows {
			top.Add(batch)
		}
		r.Rows = slices.Chunk(top.Rows(), 1<<14)
	}
	table := graphio.Table{Key: r.Key, Columns: r.Columns, Raw: o.Raw, Threads: r.Threads}
	if table.Format, err = graphio.FormatOf(o.ending()); err != nil {
		return 0, err
	}
	if table.Format == graphio.ParquetTable {
		table.Survey(r.Rows)
	}
	if IsFolder(o.Path) {
		return o.writeParts(ctx, to, key, table, r.Rows)
	}
	err = to.Put(ctx, key, func(w io.Writer) error {
		return graphio.Compress(w, o.Path, func(w io.Writer) (err error) {
			guarded, err = table.Write(ctx, w, r.Rows)
			return err
		})
	})
	return guarded, err
}

// Parts are cut by rows, so that their bytes do not depend on the workers.
const (
	partRows = 1 << 22
	success  = "_SUCCESS"
)

// ending returns the path of a file, or the ending of a folder's parts: that of
// its name, as in ranks.parquet/, or else .tsv.
func (o Output) ending() string {
	if !IsFolder(o.Path) {
		return o.Path
	}
	name := strings.ToLower(strings.TrimRight(filepath.ToSlash(o.Path), "/"))
	for _, format := range []string{".tsv", ".csv", ".jsonl"} {
		for _, ending := range []string{".parquet", format, format + ".gz", format + ".zst"} {
			if strings.HasSuffix(name, ending) {
				return ending
			}
		}
	}
	return ".tsv"
}

func (o Output) isPart(name string) bool {
	number, starts := strings.CutPrefix(name, "part-")
	number, ends := strings.CutSuffix(number, o.ending())
	return starts && ends && len(number) >= 5 && strings.Trim(number, "0123456789") == ""
}

func (o Output) partKey(folder string, part int) string {
	return fmt.Sprintf("%spart-%05d%s", folder, part, o.ending())
}

// Owns reports whether writing the output under key may write another key.
func (o Output) Owns(key, other string) bool {
	name, inside := strings.CutPrefix(other, key)
	return other == key || IsFolder(o.Path) && inside && (name == success || o.isPart(name))
}

// writeParts replaces the parts in a folder. Its marker is there only while they
// are one whole result, and an older one stays until the first new part is ready.
func (o Output) writeParts(ctx context.Context, to Target, folder string, table graphio.Table, rows iter.Seq[[]graphio.Row]) (guarded int, _ error) {
	removeParts := func(but string) error {
		return to.Remove(ctx, folder+"part-", func(key string) bool { return key != but && o.isPart(key[len(folder):]) })
	}
	next, stop := iter.Pull(rows)
	defer stop()
	batch, more := next()
	onePart := func(yield func([]graphio.Row) bool) {
		for room := partRows; more && room > 0; {
			n := min(room, len(batch))
			if !yield(batch[:n]) {
				return
			}
			if room, batch = room-n, batch[n:]; len(batch) == 0 {
				batch, more = next()
			}
		}
	}
	for part := 0; more || part == 0; part++ {
		err := to.Put(ctx, o.partKey(folder, part), func(w io.Writer) error {
			err := graphio.Compress(w, o.ending(), func(w io.Writer) error {
				n, err := table.Write(ctx, w, onePart)
				guarded += n
				return err
			})
			if err != nil || part > 0 {
				return err
			}
			return to.Remove(ctx, folder+success, func(key string) bool { return key == folder+success })
		})
		if err == nil && part == 0 {
			err = removeParts(o.partKey(folder, 0))
		}
		if err != nil {
			if part > 0 && ctx.Err() == nil { // after ctx, the folder may be another writer's
				_ = removeParts("") // with no marker, what stays is no result
			}
			return 0, err
		}
	}
	return guarded, to.Put(ctx, folder+success, func(io.Writer) error { return context.Cause(ctx) })
}

// Bucket returns the store and the key of an s3:// URL.
func Bucket(ctx context.Context, path string) (store.Store, string, error) {
	url, key := store.SplitS3(path)
	bucket, err := store.New(ctx, url)
	if err != nil {
		return nil, "", problem(path, err.Error(), s3Fix)
	}
	return bucket, key, nil
}

// CheckBucket says now, before a long job, if an output on S3 cannot be written.
func CheckBucket(ctx context.Context, bucket store.Store, path, key string) error {
	if key == "" && !IsFolder(path) {
		return problem(path, "it names no object", "add a name, or a / for part files")
	}
	if _, err := bucket.List(ctx, key+success); err != nil && !store.IsUnavailable(err) {
		return problem(path, err.Error(), s3Fix)
	}
	return nil
}
