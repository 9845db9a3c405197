package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/client"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/terminal"
)

func (c *console) submitCommand(programs engine.Catalog) (*cobra.Command, error) {
	return programCommands(programs, &cobra.Command{
		Use:   "submit PROGRAM INPUT...",
		Short: "Queue a job on a cluster, and print its id",
		Long: `Queue a job on a cluster, and print its id: freshet submit PROGRAM INPUT... [flags]

Your files are uploaded. The cluster itself reads and writes paths under its
--allow, and only those may follow -o. Fetch any result with "freshet result".`,
		Example: `  id=$(freshet submit reach-size edges.tsv) && freshet result "$id" -o sizes.tsv
  freshet submit pagerank s3://graphs/links/ --workers 8 -o s3://graphs/ranks/`,
	}, func(ctx context.Context, r *request) error {
		if r.report != "" {
			return usagef(`submit does not wait, so it has no report (give --report to "freshet wait")`)
		}
		if r.aside != "" {
			return usagef("submit does not wait, so it cannot write %s (use run --master)", r.aside)
		}
		if r.plot != "" {
			return usagef(`submit does not wait, so it has no plot (give --plot to "freshet result")`)
		}
		if r.history != "" {
			return usagef(`submit does not wait, so it has no history (give --history to "freshet result")`)
		}
		cluster, err := c.connect(&r.clientFlags)
		if err != nil {
			return err
		}
		defer cluster.Close()
		s, f, err := c.newJob(ctx, cluster, r)
		if err != nil {
			return err
		}
		if r.Path != "" && s.Spec.Output.Path == "" {
			return usagef(`%s is not under the cluster's --allow (leave -o out, and give it to "freshet result")`, r.Path)
		}
		job, err := c.submit(ctx, cluster, s, f)
		if err != nil {
			return err
		}
		return c.print(job.ID + "\n")
	})
}

func (c *console) newJob(ctx context.Context, cluster *client.Client, r *request) (*client.Submission, feed, error) {
	f, err := c.openFeed(ctx, r)
	if err != nil {
		return nil, f, err
	}
	s, err := c.newSubmission(ctx, cluster, r)
	if err == nil {
		err = s.Spec.Sign(r.catalog)
	}
	return s, f, err
}

func (c *console) newSubmission(ctx context.Context, cluster *client.Client, r *request) (s *client.Submission, err error) {
	s = &client.Submission{Spec: api.Spec{
		Program: r.name, Args: r.args, Seed: r.seed, Options: r.options, Undirected: r.undirected, Reverse: r.reverse, Output: r.Output,
		Workers: r.workers, Threads: r.threads, Memory: int64(r.memory), CheckpointEvery: r.checkpointEvery,
		Graph: r.graph, Changes: r.follows(),
	}}
	for i, arg := range slices.Concat(r.inputs, r.vertices) {
		if err := cluster.Add(ctx, s, arg, i >= len(r.inputs)); err != nil {
			return nil, err
		}
	}
	// The master sees to the files that it reads itself.
	if len(s.Uploads) == len(s.Spec.Inputs) {
		for i := range s.Uploads {
			s.Uploads[i].Vertices = s.Spec.Inputs[i].Vertices
		}
		for _, beside := range c.honour(ctx, &r.inputFlags, s.Uploads) {
			if err := cluster.Add(ctx, s, beside.Path, true); err != nil {
				return nil, err
			}
		}
		s.Spec.Undirected = r.undirected
	}
	s.Spec.Output.Path, err = cluster.Shared(ctx, r.Path, true)
	return s, err
}

func (c *console) showUploading(s *client.Submission) {
	size := partition.Source{Inputs: s.Uploads}.Bytes()
	c.showReading(s.Uploads, func() terminal.Status {
		if size > 0 && s.Sent.Load() == size {
			return terminal.Status{Activity: "waiting for the cluster"}
		}
		return terminal.Status{Activity: "uploading, " + humanize.Bytes(uint64(s.Sent.Load())), Done: s.Sent.Load(), Total: size}
	})
}

func (c *console) submit(ctx context.Context, cluster *client.Client, s *client.Submission, f feed) (api.Job, error) {
	if s.Spec.Changes {
		changes, remove, err := f.spool()
		if err != nil {
			return api.Job{}, err
		}
		defer remove()
		s.Changes = changes
	}
	c.showUploading(s)
	defer c.bar.Hide()
	return cluster.Submit(ctx, s)
}

func (c *console) runOnCluster(ctx context.Context, r *request) error {
	start := time.Now()
	cluster, err := c.connect(&r.clientFlags)
	if err != nil {
		return err
	}
	defer cluster.Close()
	s, f, err := c.newJob(ctx, cluster, r)
	if err != nil {
		return err
	}
	own := r.outputFlags
	if s.Spec.Output.Path != "" {
		own.Path = ""
	}
	if err := c.checkOutputs(ctx, &own, slices.Concat(s.Uploads, f.files)); err != nil {
		return err
	}
	job, err := c.submit(ctx, cluster, s, f)
	if err != nil {
		return err
	}
	uploading := time.Since(start)
	c.sayOnInterrupt(fmt.Sprintf(`job %s goes on ("freshet result" or "freshet cancel" takes its id)`, job.ID))
	if job, err = c.wait(ctx, cluster, job.ID); err != nil {
		return err
	}
	done := reportOf(job)
	if done.LoadSeconds += uploading.Seconds(); job.Output != "" {
		c.sayWritten(done, job.Output)
	}
	return c.download(ctx, cluster, job.ID, &own, done, job.Output != "")
}
