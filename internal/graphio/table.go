package graphio

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"iter"
	"strconv"
	"strings"

	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// Format is a way to write a result.
type Format uint8

// The formats of a result.
const (
	TSV Format = iota
	CSV
	JSONLines
	ParquetTable
)

// Table says how to write a result.
type Table struct {
	Format  Format
	Key     string   // the first column, if not "vertex"
	Columns []string // after that
	Raw     bool     // leave ids that a spreadsheet would run as they are
	Threads int
	Kinds   []Kind // for Parquet: of the first column, and then of the others
}

// Write writes the header and the batches of rows. It returns how many ids got
// a quote in front to keep a spreadsheet from running them.
func (t Table) Write(ctx context.Context, w io.Writer, batches iter.Seq[[]Row]) (guarded int, err error) {
	if t.Format == ParquetTable {
		if t.Kinds == nil {
			t.Survey(batches)
		}
		return 0, t.writeParquet(ctx, w, batches)
	}
	encoders := make([]encoder, max(t.Threads, 1))
	for i := range encoders {
		encoders[i] = newEncoder(t)
	}
	if _, err := w.Write(encoders[0].header()); err != nil {
		return 0, err
	}
	for rows := range batches {
		if ctx.Err() != nil {
			return 0, context.Cause(ctx)
		}
		parts := min(len(encoders), 1+len(rows)/4096)
		parallel.Do(parts, func(part int) {
			lo, hi := parallel.Share(len(rows), part, parts)
			encoders[part].encode(rows[lo:hi])
		})
		for i := range parts {
			if _, err := w.Write(encoders[i].text); err != nil {
				return 0, err
			}
		}
	}
	for i := range encoders {
		guarded += encoders[i].guarded
	}
	return guarded, context.Cause(ctx)
}

type encoder struct {
	Table
	open, close string
	before      []string // each cell
	text        []byte
	guarded     int
}

func newEncoder(t Table) encoder {
	e := encoder{Table: t, close: "\n"}
	for _, name := range t.Columns {
		switch t.Format {
		case TSV:
			e.before = append(e.before, "\t")
		case CSV:
			e.before = append(e.before, ",")
		case JSONLines:
			e.before = append(e.before, ","+string(appendJSON(nil, name))+":")
		case ParquetTable:
		}
	}
	if t.Format == JSONLines {
		e.open, e.close = "{"+string(appendJSON(nil, cmp.Or(t.Key, "vertex")))+":", "}\n"
	}
	return e
}

func (e *encoder) header() []byte {
	if e.Format == JSONLines {
		return nil
	}
	text := []byte(cmp.Or(e.Key, "vertex"))
	for i, name := range e.Columns {
		text = e.appendText(append(text, e.before[i]...), name)
	}
	return append(text, '\n')
}

func (e *encoder) encode(rows []Row) {
	text := e.text[:0]
	for _, row := range rows {
		text = e.appendID(append(text, e.open...), row.ID)
		for i, cell := range row.Cells {
			text = e.appendCell(append(text, e.before[i]...), cell)
		}
		text = append(text, e.close...)
	}
	e.text = text
}

func (e *encoder) appendCell(text []byte, c Cell) []byte {
	_, finite := c.Number()
	switch {
	case c.Kind == IDValue:
		return e.appendID(text, c.ID)
	case c.Kind == BoolValue:
		return strconv.AppendBool(text, c.Int != 0)
	case finite || c.Kind == FloatValue && e.Format != JSONLines:
		return c.appendNumber(text)
	case e.Format == JSONLines:
		return append(text, "null"...)
	}
	return text
}

func (e *encoder) appendID(text []byte, id ident.ID) []byte {
	n, isInt := id.Int()
	switch {
	case !isInt:
		return e.appendText(text, id.String())
	case e.Format == JSONLines: // its readers round numbers past 2^53
		return append(strconv.AppendInt(append(text, '"'), n, 10), '"')
	}
	return strconv.AppendInt(text, n, 10)
}

func (e *encoder) appendText(text []byte, s string) []byte {
	special := "\t\r\n"
	switch e.Format {
	case JSONLines:
		return appendJSON(text, s)
	case CSV:
		special = ",;\"\t\r\n" // some spreadsheets split on the semicolon and the tab
		if !e.Raw && isFormula(s) {
			s = "'" + s
			e.guarded++
		}
	case TSV, ParquetTable:
	}
	if strings.ContainsAny(s, special) {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return append(text, s...)
}

func isFormula(s string) bool {
	s = strings.TrimLeft(s, " ")
	return s != "" && strings.IndexByte("=+-@\t\r", s[0]) >= 0 && !isNumber(s)
}

func appendJSON(text []byte, s string) []byte {
	if !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r == '"' || r == '\\' || r == '\u2028' || r == '\u2029' }) {
		return append(append(append(text, '"'), s...), '"')
	}
	quoted, _ := json.Marshal(s) // a string always marshals
	return append(text, quoted...)
}
