package graphio

import (
	"bytes"
	"slices"
)

// isDIMACSComment holds for the lines that start with the word c.
func isDIMACSComment(line []byte) bool {
	return len(line) > 0 && line[0] == 'c' && (len(line) == 1 || isBlank(line[1]))
}

// problemLine returns the index of the row "p KIND VERTICES EDGES" that follows the
// comments, or -1.
func problemLine(rows [][]byte) int {
	at := slices.IndexFunc(rows, func(row []byte) bool { return !isDIMACSComment(row) })
	if at < 0 || len(rows[at]) > 200 {
		return -1
	}
	words := bytes.Fields(rows[at])
	if len(words) != 4 || string(words[0]) != "p" || !slices.Contains([]string{"sp", "max", "min", "edge", "edges", "col", "tw", "td"}, string(words[1])) {
		return -1
	}
	return at
}

// dimacsLayout reads the problem line of a DIMACS file, or of a PACE file, whose
// edges have no letter before them.
func dimacsLayout(line []byte, o Options) (l layout, err *Error) {
	l = layout{dialect: dialect{delimiter: ' ', dimacs: true}, format: DIMACS, row: (*parser).dimacsRow, lead: 'a', from: 1, to: 2, weight: 3, columns: 4}
	words := bytes.Fields(line)
	counts, err := declaredCounts(bytes.Join(words[2:], []byte{' '}), 2, 2, "the numbers of vertices and edges")
	if err != nil {
		return l, err
	}
	switch string(words[1]) {
	case "sp", "max":
	case "min":
		l.weight, l.columns = 5, 6 // the cost
	case "tw", "td":
		l.lead, l.from, l.to, l.weight, l.columns, l.undirected = 0, 0, 1, -1, 2, true
	default:
		l.lead, l.undirected = 'e', true
	}
	l.declared = &declared{first: 1, ends: [2]int64{counts[0], counts[0]}, entries: counts[1], what: "edges", implied: true}
	return l, l.refuseExtras(o)
}

func (p *parser) dimacsRow(l *layout, line []byte) *Error {
	line = trimBlanks(line)
	switch letter := len(line) > 1 && isBlank(line[1]); {
	case l.lead == 0 || letter && line[0] == l.lead:
		return p.edgeRow(l, line)
	case letter && (line[0] == 'n' || line[0] == 'v'): // a vertex's supply or position
		return nil
	}
	return badRow("expected a line that starts with "+string(l.lead)+": "+excerpt(line), "correct it")
}
