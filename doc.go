// Package freshet runs vertex programs inside your own process. [Build] makes a graph
// from Go iterators. [Run] runs a program of yours on it, and [RunBuiltin] one of
// those that "freshet run" has.
//
// Write programs with package bsp, and test them with package freshettest. For
// files, changes and clusters, hand them to package cli instead.
//
// Any goroutine may use a Graph or a Result, and several programs may run on one graph
// at once. No goroutine outlasts the call that started it. The package prints nothing,
// handles no signal, and leaves the garbage collector's settings as they are, so
// nothing stops a graph that is too large for memory.
package freshet
