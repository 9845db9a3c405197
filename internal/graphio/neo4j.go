package graphio

import (
	"slices"
	"strings"
)

// neo4jColumn finds a column such as "personId:START_ID(Person)" by its role, and
// returns the id space that it names. It returns -1 if there is none.
func neo4jColumn(names []string, role string) (column int, space string) {
	column = slices.IndexFunc(names, func(name string) bool {
		name, _, _ = strings.Cut(name, "{")
		name, space, _ = strings.Cut(name, "(")
		return strings.HasSuffix(strings.ToUpper(strings.TrimSpace(name)), ":"+role)
	})
	space, _, _ = strings.Cut(space, ")")
	return column, space
}

// readNeo4jHeader finds the columns of ids in the header of a file of relationships
// or of nodes. Equal ids in two id spaces are two vertices.
func (l *layout) readNeo4jHeader(names []string, o Options) bool {
	from, fromSpace := neo4jColumn(names, "START_ID")
	to, toSpace := neo4jColumn(names, "END_ID")
	if from < 0 || to < 0 {
		if from, fromSpace = neo4jColumn(names, "ID"); from < 0 || o.pairs || o.From != "" {
			return false
		}
		l.vertices, to, toSpace = true, from, fromSpace
	}
	if l.format, l.from, l.to = Neo4j, from, to; o.IDSpaces == Shared || o.pairs {
		return true
	}
	if l.spaces = []string{fromSpace, toSpace}; fromSpace != toSpace || o.IDSpaces == Separate {
		l.keepApart(fromSpace+":", toSpace+":")
	}
	return true
}

func (l *layout) keepApart(from, to string) {
	l.prefixes = [2]string{from, to}
	l.doubts = append(l.doubts, "its ids are of two kinds, so each is written with its kind before it, as in "+excerpt([]byte(from+"1"))+" (--id-spaces shared turns that off)")
}
