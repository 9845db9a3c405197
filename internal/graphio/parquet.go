package graphio

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"

	"github.com/parquet-go/parquet-go"
)

const parquetMagic = "PAR1"

// parquetFile is a source whose pieces are row groups. A place in it has the number
// of a row for its line.
type parquetFile struct {
	*source
	content    randomAccess
	file       *parquet.File
	leaves     []*parquet.Column // by column of the layout
	firstRows  []int64           // of each group
	taken      atomic.Int64
	first, end int // this worker's groups
}

// guardParquet turns the panics that damaged data causes in the library into errors.
func guardParquet(do func() *Error) (err *Error) {
	defer func() {
		if value := recover(); value != nil {
			err = damagedParquet(fmt.Errorf("%v", value))
		}
	}()
	return do()
}

func damagedParquet(err error) *Error {
	e := damaged("Parquet", err)
	if _, known := errors.AsType[*Error](err); !known {
		e.Fix = "download or write the file again"
	}
	return e
}

func (r *reading) startParquet(s *source) (err *Error) {
	if s.layout.format = Parquet; r.Options.headsOnly && !s.isPlainFile() { // its footer is far off
		return nil
	}
	p := &parquetFile{source: s}
	if p.content, err = s.randomAccess(); err != nil {
		return err
	}
	if err = guardParquet(p.readFooter); err != nil {
		return err
	}
	if err = p.chooseColumns(r.Options); err != nil {
		return err
	}
	if p.end = len(p.firstRows); s.shared {
		p.first, p.end = shareOf(p.end, s.index, r.Worker, r.Workers)
	}
	if s.pieces = p; s.isPlainFile() {
		r.Progress.Add(-s.meter.read.Load())
	}
	return nil
}

// shareOf starts each input at another worker, so that those of few pieces spread.
func shareOf(pieces, input, worker, workers int) (first, end int) {
	turn := (worker + workers - input%workers) % workers
	return (turn*pieces + workers - 1) / workers, ((turn+1)*pieces + workers - 1) / workers
}

func (p *parquetFile) readFooter() *Error {
	at, done := p.content.view()
	defer done()
	var tail [4]byte
	if _, err := at.ReadAt(tail[:], max(p.content.size-4, 0)); err != nil {
		return damagedParquet(err)
	} else if string(tail[:]) != parquetMagic {
		return damagedParquet(io.ErrUnexpectedEOF)
	}
	var err error
	if p.file, err = parquet.OpenFile(at, p.content.size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(16<<10)); err != nil {
		return damagedParquet(err)
	}
	var rows int64
	for _, group := range p.file.RowGroups() {
		if group.NumRows() < 0 || group.NumRows() > freeBytes/4+maxExpansion*p.content.size-rows {
			return problem(fmt.Sprintf("it declares more than %d rows for each of its bytes", maxExpansion), "if it is a real graph, save it without compression")
		}
		p.firstRows, rows = append(p.firstRows, rows), rows+group.NumRows()
	}
	var collect func(*parquet.Column)
	collect = func(c *parquet.Column) {
		for _, inner := range c.Columns() {
			if collect(inner); inner.Leaf() && inner.MaxRepetitionLevel() == 0 && !strings.HasPrefix(inner.Name(), "__index_level_") {
				p.leaves = append(p.leaves, inner)
			}
		}
	}
	collect(p.file.Root())
	return nil
}

func (p *parquetFile) chooseColumns(o Options) *Error {
	l := &p.layout
	if l.format, l.columns, l.header = Parquet, len(p.leaves), []string{}; l.columns > maxColumns {
		return tooManyColumns()
	}
	for _, leaf := range p.leaves {
		l.header = append(l.header, strings.Join(leaf.Path(), "."))
	}
	if err := l.chooseNamedColumns(o); err != nil {
		if l.columns < len(p.file.Schema().Columns()) {
			err.Fix += "; columns of lists and maps are not read"
		}
		return err
	}
	l.wanted = l.usedColumns()
	return nil
}

func (p *parquetFile) next(t *thread) (more bool, _ *Error) {
	group := p.first + int(p.taken.Add(1)) - 1
	if group >= p.end {
		return false, nil
	}
	if p.isPlainFile() {
		defer p.meter.progress.Add(p.Size / int64(len(p.firstRows)))
	}
	columns := make([]parquetColumn, len(p.layout.wanted))
	for i := range columns {
		at, done := p.content.view()
		defer done()
		defer columns[i].close()
		columns[i].at = at
	}
	row := p.firstRows[group]
	place := func(i int) Place { return p.place(block{offset: row + int64(i), line: row + int64(i) + 1}, 0) }
	for left := p.file.RowGroups()[group].NumRows(); left > 0; {
		n := int(min(left, 1<<15))
		if err := guardParquet(func() (err *Error) {
			for i := 0; i < len(columns) && err == nil; i++ {
				n, err = columns[i].ready(p, group, p.layout.wanted[i], n)
			}
			for i := 0; i < len(columns) && err == nil; i++ {
				err = columns[i].take(n)
			}
			return err
		}); err != nil {
			err.Place = place(0)
			return false, err
		}
		t.begin(p.source, row == 0)
		if err := t.parquetRows(&p.layout, columns, n, place); err != nil {
			return false, err
		}
		if !t.deliver(p.source, place(0)) || t.ctx.Err() != nil {
			return false, nil
		}
		row, left = row+int64(n), left-int64(n)
	}
	return true, nil
}

// parquetRows takes so many rows of the columns in use, which are in the order of usedColumns.
func (p *parser) parquetRows(l *layout, columns []parquetColumn, n int, place func(int) Place) *Error {
	if !l.vertices && !p.inOrder && p.parquetIntRows(l, columns) {
		return nil
	}
	for i := range n {
		err := p.parquetRow(l, columns, i)
		if err == nil && p.pairs {
			p.edges.places = append(p.edges.places, place(i))
		}
		if err = p.judge(err, func() Place { return place(i) }); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) parquetIntRows(l *layout, columns []parquetColumn) bool {
	from, to, b := columns[0].ints, columns[1].ints, &p.edges
	if from == nil || to == nil {
		return false
	}
	for i := 0; l.weighted && i < len(from); i++ {
		weight, err := columns[2].weight(i)
		if b.IntWeights = append(b.IntWeights, weight); err != nil {
			b.IntWeights = b.IntWeights[:0]
			return false
		}
	}
	if cap(b.Ints) < 2*len(from) {
		b.Ints = make([]int64, 2*len(from))
	}
	b.Ints, p.found.Rows = b.Ints[:2*len(from)], int64(len(from))
	for i, id := range from {
		b.Ints[2*i], b.Ints[2*i+1] = id, to[i]
	}
	return true
}

func (p *parser) parquetRow(l *layout, columns []parquetColumn, i int) *Error {
	from, err := columns[0].id(i)
	if err != nil || l.vertices {
		if err == nil {
			err = p.checkEnds(l, from)
		}
		if err == nil {
			p.addVertex(l, from)
		}
		return err
	}
	to, err := columns[1].id(i)
	if err == nil {
		err = p.checkEnds(l, from, to)
	}
	var weight float64
	if err == nil && l.weighted {
		weight, err = columns[2].weight(i)
	}
	if err == nil && l.timed {
		var t Time
		if t, err = columns[len(columns)-1].time(i, l, &p.times); err == nil {
			p.edges.Times = append(p.edges.Times, t)
		}
	}
	if err == nil {
		p.addEdge(l, from, to, weight)
	}
	return err
}
