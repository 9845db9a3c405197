// Package programs holds Freshet's built-in vertex programs. They use only the
// public API of package bsp, so each is also an example: start with bfs.go.
package programs

import "github.com/freshet-graph/freshet/bsp"

// All returns the built-in programs.
func All() []bsp.Runnable {
	return []bsp.Runnable{reachSize, components, sketchComponents, scc, bfs, sssp, pageRank, cdlp, lcc}
}
