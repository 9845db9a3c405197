package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
)

const (
	formatsName = "formats"

	plainText    = "plain integers"
	quotedUUIDs  = "quoted CSV with UUID ids"
	parquetInts  = "Parquet"
	snapshotFile = "snapshot"
	earlierPlain = "plain integers, earlier release"
)

// earlierFreshet names a binary to hold the plain reader against.
const earlierFreshet = "FRESHET_BENCH_EARLIER"

func load(s sample, _ float64) float64            { return s.report.Load }
func loadPerEdge(s sample, edges float64) float64 { return s.report.Load / edges }

// formatTables loads one graph from each format, at two sizes ten times apart.
func (s *settings) formatTables(ctx context.Context) (string, error) {
	var all results
	for _, size := range []struct {
		name         string
		scale, edges int // for each vertex
	}{{"rmat20", 20, 16}, {"a tenth of rmat20", 17, 13}} {
		r := result{name: size.name, edges: size.edges << size.scale, samples: map[string][]sample{}}
		jobs, err := s.formatJobs(ctx, size.scale, size.edges)
		if err == nil {
			err = s.sample(ctx, r, jobs)
		}
		if err != nil {
			return "", fmt.Errorf("%s: %w", r.name, err)
		}
		all = append(all, r)
	}
	large, small, t := all[0].name, all[1].name, newTargets()
	over := func(job, other string) float64 { return all.median(large, job, load) / all.median(large, other, load) }
	t.row("rmat20: load from quoted CSV with UUID ids over plain integers", "≤", 4, over(quotedUUIDs, plainText))
	t.row("rmat20: load from Parquet over plain integers", "≤", 1.2, over(parquetInts, plainText))
	t.row("rmat20: load from a snapshot over plain integers", "≤", 0.2, over(snapshotFile, plainText))
	t.row("rmat20: load from plain integers over that of an earlier release", "≤", 1, over(plainText, earlierPlain))
	formats := []string{plainText, quotedUUIDs, parquetInts, snapshotFile}
	for _, job := range formats {
		t.row(job+": load time per edge, at ten times the size", "≤", 1.5, all.median(large, job, loadPerEdge)/all.median(small, job, loadPerEdge))
		t.row(job+": peak memory per edge, at ten times the size", "≤", 1.5, all.median(large, job, peakPerEdge)/all.median(small, job, peakPerEdge))
	}
	t.WriteString("\n| graph | format | load, s | peak, MB |\n| --- | --- | --- | --- |\n")
	for _, r := range all {
		for _, job := range append(formats, earlierPlain) {
			if len(r.samples[job]) > 0 {
				fmt.Fprintf(t.Builder, "| %s | %s | %s | %.0f |\n", r.name, job, r.cell(job, load), all.median(r.name, job, peak)/1e6)
			}
		}
	}
	return t.String(), nil
}

func (s *settings) formatJobs(ctx context.Context, scale, edges int) (jobs []job, _ error) {
	base := filepath.Join(s.dir, fmt.Sprintf("formats-%d", scale))
	_, err := s.execute(ctx, s.freshet, "generate", "rmat", "--scale", strconv.Itoa(scale), "--edges-per-vertex", strconv.Itoa(edges), "-o", base+".el")
	if err == nil {
		_, err = s.execute(ctx, s.freshet, "convert", base+".el", "-o", base+".freshet")
	}
	if err = cmp.Or(err, rewrite(base+".el", base+".csv", writeUUIDs), rewrite(base+".el", base+".parquet", func(w io.Writer, from string) error { return writeParquet(ctx, w, from) })); err != nil {
		return nil, err
	}
	var want []float64 // each format must give the same depths, of which the first job's stand for all
	add := func(name, path, source string, binary settings) {
		search := binary.freshetJob(&graph{path: path}, bfs, nil, "--source", source)
		jobs = append(jobs, job{name, func(ctx context.Context) (sample, error) {
			measured, err := search.run(ctx)
			if err != nil {
				return measured, err
			}
			return measured, checkDepths(filepath.Join(s.dir, "out.tsv"), &want)
		}})
	}
	var source []byte
	if err := eachLine(base+".el", func(from, _ []byte) error { source = from; return io.EOF }); !errors.Is(err, io.EOF) {
		return nil, err
	}
	add(plainText, base+".el", string(source), *s)
	add(quotedUUIDs, base+".csv", string(appendUUID(nil, source)), *s)
	add(parquetInts, base+".parquet", string(source), *s)
	add(snapshotFile, base+".freshet", string(source), *s)
	earlier := *s
	if earlier.freshet = os.Getenv(earlierFreshet); earlier.freshet != "" {
		add(earlierPlain, base+".el", string(source), earlier)
	}
	return jobs, nil
}

// checkDepths holds the number of vertices at each depth equal to want, or sets that.
func checkDepths(path string, want *[]float64) error {
	var got []float64
	err := eachLine(path, func(_, cell []byte) error {
		depth, err := strconv.Atoi(string(cell))
		if err != nil { // the header, or not reached
			depth = -1
		}
		got = append(got, make([]float64, max(depth+2-len(got), 0))...)
		got[depth+1]++
		return nil
	})
	if *want == nil {
		*want = got
	}
	if err == nil && fmt.Sprint(got) != fmt.Sprint(*want) {
		err = fmt.Errorf("wrong answer: %v vertices at each depth, expected %v", got, *want)
	}
	return err
}

// rewrite saves an edge list in another format, unless that is there.
func rewrite(from, to string, write func(w io.Writer, from string) error) error {
	if _, err := os.Stat(to); err == nil {
		return nil
	}
	out, err := graphio.Create(to)
	if err != nil {
		return err
	}
	defer out.Discard()
	w := bufio.NewWriterSize(out, 1<<20)
	if err := cmp.Or(write(w, from), w.Flush()); err != nil {
		return err
	}
	return out.Commit()
}

func appendUUID(b, id []byte) []byte {
	n, _ := ident.ParseInt(id)
	bits := [2]uint64{ident.Int(n).Hash(1), ident.Int(n).Hash(2)}
	for i := range 32 {
		if i == 8 || i == 12 || i == 16 || i == 20 {
			b = append(b, '-')
		}
		b = append(b, "0123456789abcdef"[bits[i/16]>>(i%16*4)&15])
	}
	return b
}

func writeUUIDs(w io.Writer, from string) error {
	row := append(make([]byte, 0, 128), "\"source\",\"target\"\n"...)
	return eachLine(from, func(source, target []byte) error {
		_, err := w.Write(append(appendUUID(append(appendUUID(append(row, '"'), source), `","`...), target), "\"\n"...))
		row = row[:0]
		return err
	})
}

// writeParquet writes 64-bit columns under Snappy, in row groups of 2^20.
func writeParquet(ctx context.Context, w io.Writer, from string) error {
	var errRead error
	table := graphio.Table{Format: graphio.ParquetTable, Key: "source", Columns: []string{"target"}, Kinds: []graphio.Kind{graphio.IntValue, graphio.IntValue}}
	_, err := table.Write(ctx, w, func(yield func([]graphio.Row) bool) {
		rows := []graphio.Row{{Cells: []graphio.Cell{{Kind: graphio.IntValue}}}}
		errRead = eachLine(from, func(source, target []byte) error {
			n, _ := ident.ParseInt(source)
			rows[0].ID = ident.Int(n)
			if rows[0].Cells[0].Int, _ = ident.ParseInt(target); !yield(rows) {
				return io.EOF
			}
			return nil
		})
	})
	return cmp.Or(err, errRead)
}
