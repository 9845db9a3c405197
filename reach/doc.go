// Package reach says whether one vertex of a directed graph reaches another, and by
// what path. It is "freshet reach" for a graph in this process; docs/reach.md is the
// guide to its methods.
//
// An id is any text of 1 byte to 1 MiB, and a vertex reaches itself. A [Graph] may be used
// from several goroutines, whose calls take turns. One call with many pairs uses all cores.
package reach
