package graphio

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"sync"
)

// InputFormat is a way that a graph is saved. The empty one is detected.
type InputFormat string

// The formats of an input, as --format and "freshet inspect" name them.
const (
	EdgeList     InputFormat = "edges"
	SNAP         InputFormat = "snap"
	KONECT       InputFormat = "konect"
	Neo4j        InputFormat = "neo4j"
	JSON         InputFormat = "jsonl"
	Parquet      InputFormat = "parquet"
	MatrixMarket InputFormat = "mtx"
	DIMACS       InputFormat = "dimacs"
	METIS        InputFormat = "metis"
	Adjacency    InputFormat = "adjacency"
	Gra          InputFormat = "gra"
	Snapshot     InputFormat = "snapshot"
)

// Title names a file of the format in a sentence.
func (f InputFormat) Title() string {
	return map[InputFormat]string{
		EdgeList: "an edge list", SNAP: "a SNAP edge list", KONECT: "a KONECT edge list", Neo4j: "a Neo4j import file", JSON: "JSON Lines",
		Parquet: "a Parquet file", MatrixMarket: "a Matrix Market file", DIMACS: "a DIMACS file", METIS: "a METIS file",
		Adjacency: "an adjacency list", Gra: "a .gra adjacency list", Snapshot: "a snapshot",
	}[f]
}

// isTable holds for text whose columns a delimiter parts.
func (f InputFormat) isTable() bool { return f == EdgeList || f == SNAP || f == KONECT || f == Neo4j }

// judge finds the layout of a file, and how many of its rows are not data. With an
// error, that is the row at fault.
func (t *textFile) judge(s sample, p *preamble, o Options, commonHeader func() []string) (l layout, skip int, err *Error) {
	rows, vertices, format := s.rows, t.layout.vertices, o.Format
	if vertices || o.pairs {
		format = ""
	}
	if format == "" && (isJSON(rows[0]) || len(rows) > 2 && hasPrefix(rows[1], `{"`) && hasPrefix(rows[2], `{"`)) {
		format = JSON
	}
	if !vertices && !o.pairs {
		switch {
		case p.banner != nil && (format == "" || format.isTable()): // its sizes would pass for an edge
			format = MatrixMarket
		case format != "" || p.format != "":
		case hasEnding(t.path, ".mtx") && isSquareSizes(rows[0]):
			format = MatrixMarket
		case isGraName(rows[0]):
			format = Gra
		case problemLine(rows) >= 0:
			format = DIMACS
		case o.choosesColumns():
		case isMETIS(s.text[:s.starts[len(rows)]], s.whole && s.starts[len(rows)] == len(s.text), hasEnding(t.path, ".graph", ".metis", ".mgraph")):
			format = METIS
		case hasEnding(t.path, ".adjlist") || isAdjacency(rows, p.dialect):
			format = Adjacency
		}
	}
	switch format {
	case JSON:
		l, err = jsonLayout(rows, vertices, o)
	case MatrixMarket:
		l, err = matrixLayout(p.banner, rows[0], o)
		skip = 1
	case METIS:
		l, err = metisLayout(rows[0], o)
		skip = 1
	case DIMACS:
		if skip = problemLine(rows); skip < 0 {
			return l, 0, problem(`expected a line such as "p sp VERTICES EDGES" after the comments`, "leave out --format")
		}
		l, err = dimacsLayout(rows[skip], o)
		skip++
	case Gra:
		l, skip, err = graLayout(rows, o)
	case Adjacency:
		l, skip, err = adjacencyLayout(rows, p.dialect, o)
	case Snapshot:
		err = problem("this is not a snapshot", "leave out --format")
	default:
		return tableLayout(rows, p, o, vertices, hasEnding(t.path, ".v"), commonHeader)
	}
	if err != nil {
		skip = max(skip-1, 0)
	}
	return l, skip, err
}

// tableLayout is for edge lists and lists of vertices.
func tableLayout(rows [][]byte, p *preamble, o Options, vertices, firstColumn bool, commonHeader func() []string) (l layout, skip int, err *Error) {
	if o.Format == "" {
		if err := refuseOtherFormats(rows[0]); err != nil {
			return l, 0, err
		}
	}
	if o.Header != NoHeader {
		if skip, err = countTitleRows(rows, p.dialect, o, vertices); err != nil {
			return l, skip, err
		}
	}
	if vertices {
		l = vertexLayout(rows[skip:], p.dialect, o, firstColumn)
	} else if l, err = detectLayout(rows[skip:], p.lastComment, p.dialect, o, commonHeader); err != nil {
		return l, skip, err
	}
	if !vertices && !o.pairs && o.Format == "" && !o.choosesColumns() && l.columns >= leastDense && isDense(tabulate(rows[skip:], l.dialect)) {
		return l, skip, problem("this is a dense matrix, not an edge list", "save two ids on each line; if it is an edge list, pass --from 1 --to 2")
	}
	if skip > 0 {
		l.doubts = append(l.doubts, "passed over the title "+excerpt(rows[0])+" (--no-header reads it as a row)")
	}
	if l.headerLine != nil {
		skip++
	}
	if l.format == EdgeList && !l.vertices {
		l.format, l.undirected = cmp.Or(p.format, EdgeList), p.undirected
		if p.twoSided && o.IDSpaces != Shared && !o.pairs {
			l.keepApart("left:", "right:")
		}
	}
	return l, skip, nil
}

// pattern is a regular expression that costs nothing until it is used.
type pattern func() *regexp.Regexp

func newPattern(expression string) pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

func (p pattern) matches(text string) bool { return len(text) < 256 && p().MatchString(text) }

// otherFormats would otherwise pass for edge lists, and give wrong answers.
var otherFormats = []struct {
	name, marks string // one of the marks is in the first row
	first       pattern
}{
	{"XML or HTML", "<", newPattern(`(?i)^\s*<(\?xml|!doctype|html|graphml|gexf)`)},
	{"a Graphviz or GML file", "{[", newPattern(`^\s*(strict )?(di)?graph\b[^,;\t]*[{\[]\s*$`)},
	{"a GML file", `"`, newPattern(`^Creator "[^"]* [^"]*"\s*$`)},
	{"a Graphviz file", "*", newPattern(`^/\* Created by igraph`)},
	{"a list of arrows", "->", newPattern(`^\s*\S+\s+(->|--|=>|-->)\s+\S+\s*$`)},
	{"a Pajek file", "*", newPattern(`(?i)^\*(vertices|network)\b`)},
	{"a pointer to a file in Git LFS", "/", newPattern(`^version https://git-lfs`)},
}

func refuseOtherFormats(row []byte) *Error {
	row = slices.Clip(row[:min(len(row), 1024)])
	for _, format := range otherFormats {
		if bytes.ContainsAny(row, format.marks) && format.first().Match(row) {
			return problem("this is "+format.name+", not an edge list", "convert it to two ids on each line")
		}
	}
	return nil
}
