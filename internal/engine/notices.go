package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/terminal"
)

type notices []string

func (n *notices) add(format string, args ...any) { *n = append(*n, fmt.Sprintf(format, args...)) }

// WriteNotices tells of the ids that a result has changed.
func WriteNotices(guarded int) []string {
	var all notices
	if guarded > 0 {
		all.add("put ' before %s that a spreadsheet would run as a formula (--raw turns this off)", terminal.Count(int64(guarded), "id", "ids"))
	}
	return all
}

// IdleNotices counts the changes that changed nothing.
func IdleNotices(present, absent int64) []string {
	var all notices
	if present > 0 {
		all.add("%s added what was there already", terminal.Count(present, "change", "changes"))
	}
	if absent > 0 {
		all.add("%s deleted what was not there", terminal.Count(absent, "change", "changes"))
	}
	return all
}

// LineNotices accounts for every line that was not taken as a row.
func LineNotices(read graphio.Summary) []string {
	var all notices
	all.addHeaders(read.Files)
	all.addDoubts(read.Files)
	all.addOddities(read)
	if read.Headers > 0 {
		all.add("passed over %s", terminal.Count(read.Headers, "repeat of the header", "repeats of the header"))
	}
	if n := read.Skipped.Count; n > 0 {
		all.add("skipped %s:", terminal.Count(n, "bad row", "bad rows"))
		for _, row := range read.Skipped.First {
			all.add("  %s: %s", row.Place, row.Cause)
		}
	}
	if n := read.RowLikeComments.Count; n > 0 {
		first := read.RowLikeComments.First[0]
		all.add("%s: took %s for a comment, though it looks like a row; %s in all (--no-comments reads them)",
			first.Place, first.Cause, terminal.Count(n, "such line", "such lines"))
	}
	return all
}

// ReadNotices accounts for every line that did not become an edge of its own,
// and points at what is often a mistake.
func ReadNotices(source partition.Source, read graphio.Summary, totals partition.Totals) []string {
	if len(source.Inputs) == 0 {
		return nil
	}
	all := notices(LineNotices(read))
	if n := Repeats(source, read, totals); n > 0 {
		all.add("merged %s", terminal.Count(n, "repeated edge", "repeated edges"))
	}
	if totals.Unlisted > 0 && slices.ContainsFunc(source.Inputs, func(in graphio.Input) bool { return in.Vertices }) {
		all.add("edges name %s that --vertices does not list; all are in the result", terminal.Count(totals.Unlisted, "vertex", "vertices"))
	}
	if at := slices.IndexFunc(read.Files, func(f graphio.File) bool { return f.Undirected && f.Format != graphio.Snapshot }); at >= 0 {
		all.add("%s says that its graph is undirected, so each edge is read both ways (--directed turns that off)", graphio.Place{Path: read.Files[at].Path})
	} else if at := slices.IndexFunc(read.Files, graphio.File.HasEdges); at >= 0 && source.Undirected && !source.Options.Undirected && graphio.PropertiesBeside(read.Files[at].Path) != "" {
		all.add("the properties of %s say that its graph is undirected, so each edge is read both ways (--directed turns that off)", graphio.Place{Path: read.Files[at].Path})
	}
	if _, isInt := ident.ParseInt(strings.TrimSuffix(totals.FirstText, ".0")); isInt && totals.TextIDs < totals.Vertices {
		all.add("ids such as %q are other vertices than the integers beside them (was one column saved as floats?)", totals.FirstText)
	} else if totals.TextIDs > 0 && totals.TextIDs <= 4 && totals.Vertices >= 25*totals.TextIDs {
		all.add("all ids are integers but %d, such as %.40q (is a header or a stray line read as an edge?)", totals.TextIDs, totals.FirstText)
	}
	if totals.Edges == 0 {
		all.add("the input has no edges")
	}
	return all
}

func (n *notices) addHeaders(files []graphio.File) {
	files = slices.DeleteFunc(slices.Clone(files), func(f graphio.File) bool { return !f.HeaderIsRow() })
	for len(files) > 0 {
		first, before := files[0], len(files)
		files = slices.DeleteFunc(files, func(f graphio.File) bool { return f.Vertices == first.Vertices && slices.Equal(f.Header, first.Header) })
		others := ""
		if more := before - len(files) - 1; more > 0 {
			others = ", here and in " + terminal.Count(int64(more), "other file", "other files")
		}
		if !first.Vertices && (first.From != 1 || first.To != 2) && max(first.From, first.To) <= len(first.Header) {
			others += fmt.Sprintf("; edges lead from %.40q to %.40q", first.Header[first.From-1], first.Header[first.To-1])
		}
		n.add("%s: took %.80q as a header%s (--no-header turns that off)", graphio.Place{Path: first.Path, Line: first.HeaderLine}, strings.Join(first.Header, ", "), others)
	}
}

func (n *notices) addOddities(read graphio.Summary) {
	if t := read.PassedOver; t.Count > 0 {
		var names []string
		for _, file := range t.First {
			names = append(names, file.String())
		}
		if more := t.Count - int64(len(names)); more > 0 {
			names = append(names, fmt.Sprint(more, " more"))
		}
		n.add("passed over %s, by name (in an archive, --member chooses)", strings.Join(names, ", "))
	}
	if t := read.Recoded; t.Count > 0 {
		n.add("%s: read %s as Windows-1252, because it is not UTF-8; %s in all", t.First[0].Place, t.First[0].Cause, terminal.Count(t.Count, "such row", "such rows"))
	}
	if t := read.Spanning; t.Count > 0 {
		n.add("%s: a quoted field holds a line break; %s in all (--format edges reads quotes as text)", t.First[0].Place, terminal.Count(t.Count, "such row", "such rows"))
	}
	if row := read.RepeatedFirstRow(); row != nil {
		n.add("every file starts with %.80q, which was read as an edge (if it is a header, pass --header)", strings.Join(row, ", "))
	}
	for _, miscount := range read.Miscounts() {
		n.add("%s: %s", miscount.Place, miscount.Cause)
	}
}

// addDoubts gives each doubt once, with the first file that raised it.
func (n *notices) addDoubts(files []graphio.File) {
	told, first := map[string]bool{}, graphio.File{}
	for _, f := range files {
		doubts := f.Doubts
		if first.Delimiter == "" {
			first = f
		} else if f.Delimiter != "" && f.Delimiter != first.Delimiter {
			doubts = append(slices.Clip(doubts), fmt.Sprintf("its delimiter is %s, and that of %s is %s (is it a part of the graph?)", f.Delimiter, first.Path, first.Delimiter))
		}
		for _, doubt := range doubts {
			if !told[doubt] {
				told[doubt] = true
				n.add("%s: %s", f.Path, doubt)
			}
		}
	}
}

// Repeats returns how many rows named an edge that another had.
func Repeats(source partition.Source, read graphio.Summary, totals partition.Totals) int64 {
	if len(read.Files) == 1 && read.Files[0].Format == graphio.Snapshot && read.Rows == 0 { // it was taken as it is
		return 0
	}
	if source.Undirected {
		return read.Rows - (totals.Edges+totals.SelfLoops)/2
	}
	return read.Rows - totals.Edges
}
