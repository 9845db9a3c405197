package graphio

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// detectLayout judges a file by its first rows, of which there is at least one,
// and by the comment above them.
func detectLayout(rows [][]byte, comment []byte, d dialect, o Options, commonHeader func() []string) (l layout, err *Error) {
	if d.delimiter == 0 {
		var doubt string
		if d.delimiter, doubt, err = chooseDelimiter(rows, d); err != nil {
			return l, err
		} else if doubt != "" {
			l.doubts = append(l.doubts, doubt)
		}
	}
	l.dialect, l.format, l.row, l.to, l.columns, l.weight = d, EdgeList, (*parser).edgeRow, 1, 2, -1
	table := tabulate(rows, d)
	if len(table) == 0 || len(table[0]) == 0 { // the parser will say what is wrong
		return l, nil
	}
	if l.columns = len(table[0]); l.columns > maxColumns {
		return l, tooManyColumns()
	}
	if o.Header != NoHeader {
		l.findHeader(rows, table, comment, o, commonHeader)
	}
	if l.vertices {
		l.row = (*parser).vertexRow
		return l, nil
	}
	if l.headerLine != nil {
		table = table[1:]
	}
	if err := l.chooseColumns(o); err != nil {
		return l, err
	}
	if o.From == "" && !o.pairs {
		l.doubtNumbers(table)
	}
	if l.checkWidths(table); o.Timed {
		l.closed = false
		if err = l.chooseTime(o, table); err != nil {
			return l, err
		}
	}
	if len(table) == 0 { // a header alone needs no weights
		o.Weighted = false
	}
	return l, l.chooseWeight(o, table)
}

func (l *layout) findHeader(rows [][]byte, table [][]string, comment []byte, o Options, commonHeader func() []string) {
	first, byName := table[0], isColumnName(o.From) || isColumnName(o.To)
	if slices.ContainsFunc(first, func(name string) bool { return strings.Contains(name, ":") }) && l.readNeo4jHeader(first, o) {
		l.header, l.headerLine, l.repeats = first, bytes.Clone(rows[0]), true
		return
	}
	from, to, wellKnown := findEnds(first)
	if above := tabulate([][]byte{bytes.TrimLeft(comment, "#% \t")}, l.dialect); !wellKnown && len(above) == 1 && len(above[0]) == len(first) {
		if from, to, ok := findEnds(above[0]); ok && (from != 0 || to != 1 || byName || o.Header == WithHeader || isColumnName(o.Weight) || slices.IndexFunc(above[0], isWeightName) > 2) {
			l.header, l.from, l.to = above[0], from, to
			return
		}
	}
	allText := !slices.ContainsFunc(first, isNumber)
	byName = byName || allText && (isColumnName(o.Weight) || o.Timed && isColumnName(o.Time))
	if !wellKnown && o.Header != WithHeader && !byName && !isTextAboveNumbers(table) && !hasIndexColumn(table) &&
		(!allText || len(table) > 1 || !slices.Equal(first, commonHeader())) {
		if allText {
			l.firstRow = first
		}
		return
	}
	l.header, l.headerLine, l.from, l.to = first, bytes.Clone(rows[0]), from, to
	l.repeats = wellKnown || isTextAboveNumbers(table)
	switch {
	case hasRowNames(rows, table):
		l.header, l.columns, l.from, l.to = append([]string{""}, first...), l.columns+1, from+1, to+1
	case !wellKnown:
		for l.to+1 < len(first) && isIndexName(first[l.from]) { // each round trip through pandas adds one
			l.from, l.to = l.from+1, l.to+1
		}
	}
}

// isIndexName holds for what pandas calls the numbers of its rows.
func isIndexName(name string) bool {
	return name == "" || name == "index" || name == "level_0" || strings.HasPrefix(name, "Unnamed: 0")
}

// hasIndexColumn holds where pandas has saved a table whose columns have no names,
// under the header ",0,1".
func hasIndexColumn(table [][]string) bool {
	return len(table[0]) > 2 && slices.Equal(table[0][:3], []string{"", "0", "1"})
}

// hasRowNames holds where rows start with their numbers, and the header has no name
// for that: in R's tables they are quoted, and pandas indents the header past them.
func hasRowNames(rows [][]byte, table [][]string) bool {
	return len(table) > 1 && areNumbered(table[1:], len(table[0])+1) && (rows[1][0] == '"' || rows[0][0] == ' ' && rows[1][0] != ' ')
}

// areNumbered holds for rows of a width whose first column counts from 0 or 1.
func areNumbered(table [][]string, width int) bool {
	first := 0
	for i, cells := range table {
		if len(cells) != width {
			return false
		}
		if i == 0 && cells[0] == "1" {
			first = 1
		}
		if cells[0] != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// doubtNumbers speaks of an index that nothing names, which may as well be ids.
func (l *layout) doubtNumbers(table [][]string) {
	const enough = 20
	switch {
	case len(table) < enough || l.from != 0:
	case l.header == nil && l.columns > 2 && table[0][0] == "0" && areNumbered(table, l.columns):
		l.doubts = append(l.doubts, "column 1 counts the rows, and was read as ids (if it is an index, pass --from 2 --to 3)")
	case l.header != nil && areNumbered(table, l.columns+1):
		l.doubts = append(l.doubts, "column 1 counts the rows, and the header is one name short (if it is an index, start the header with the name index)")
	}
}

func (l *layout) checkWidths(table [][]string) {
	wider, widest := 0, l.columns
	narrower := slices.ContainsFunc(table, func(cells []string) bool { return len(cells) < l.columns && len(cells) > 1 })
	for _, cells := range table {
		if len(cells) > l.columns && cells[l.columns] != "" {
			wider, widest = wider+1, max(widest, len(cells))
		}
	}
	switch {
	case l.header != nil && max(l.from, l.to) == l.columns-1 && 2*wider <= len(table):
		l.closed = true
	case l.header != nil && wider > 0 && l.delimiter != ' ':
		l.doubts = append(l.doubts, fmt.Sprintf("rows have up to %d columns, and the header has %d (is an id with a %s in it not quoted?)", widest, l.columns, delimiterName(l.delimiter)))
	case l.header == nil && (wider > 0 || narrower):
		l.doubts = append(l.doubts, fmt.Sprintf("the rows differ in width, and only columns %d and %d are read (for an adjacency list, pass --format adjacency)", l.from+1, l.to+1))
	}
}

// vertexLayout takes each whole line as an id, unless the list is plainly a table.
func vertexLayout(rows [][]byte, d dialect, o Options, firstColumn bool) layout {
	l := layout{dialect: d, columns: 1}
	l.delimiter = '\n'
	table := tabulate(rows, l.dialect)
	for _, d.delimiter = range []byte(candidates) {
		cut := tabulate(rows, d)
		if len(cut) == 0 || len(cut[0]) < 2 || len(cut[0]) > maxColumns {
			continue
		}
		// Under a header, a short row is only a bad row.
		all := len(cut)
		cut = slices.DeleteFunc(cut, func(cells []string) bool { return len(cells) < 2 })
		if len(cut) < all && (d.delimiter == ' ' || !slices.ContainsFunc(cut[0], isVertexName)) {
			continue
		}
		named := slices.IndexFunc(cut[0], isVertexName)
		if named < 0 && isIndexName(cut[0][0]) && (cut[0][1] != "" || len(cut[0]) > 2) {
			named = 1
		}
		body := cut[min(1, len(cut)-1):]
		if d.delimiter == '\t' || firstColumn || d.delimiter == ' ' && !slices.ContainsFunc(body, func(cells []string) bool { return !isInteger(cells[0]) || !isNumber(cells[1]) }) ||
			named >= 0 && d.delimiter != ' ' ||
			!slices.ContainsFunc(body, func(cells []string) bool { return !isInteger(cells[0]) }) && d.delimiter != ' ' ||
			!slices.ContainsFunc(body, func(cells []string) bool { return cells[1] != "" }) {
			l, table = layout{dialect: d, from: max(named, 0), to: max(named, 0), columns: len(cut[0])}, cut
		} else if d.delimiter != ' ' {
			l.doubts = []string{fmt.Sprintf("each line has a %s, and is read whole as one id (name a column id, or keep only the ids)", delimiterName(d.delimiter))}
		}
		break
	}
	if o.Header != NoHeader && len(table) > 0 && len(table[0]) > 0 {
		var ids [][]string
		for _, cells := range table {
			ids = append(ids, cells[min(l.from, len(cells)):min(l.from+1, len(cells))])
		}
		if isVertexName(ids[0][0]) || l.from > 0 || isTextAboveNumbers(ids) {
			l.header, l.headerLine = table[0], bytes.Clone(rows[0])
		}
	}
	if l.row, l.weight, l.vertices, l.format = (*parser).vertexRow, -1, true, EdgeList; l.header != nil {
		l.readNeo4jHeader(l.header, o)
	}
	return l
}

func tabulate(rows [][]byte, d dialect) [][]string {
	var table [][]string
	for _, row := range rows {
		if d.isEmpty(row) {
			continue
		}
		fields, err := d.split(nil, row, maxColumns+1)
		if err != nil {
			fields = nil
		}
		cells := make([]string, len(fields))
		for i, field := range fields {
			cells[i] = string(field)
		}
		table = append(table, cells)
	}
	return table
}
