// The list of jobs, with the progress of those that run.

const STEP_NAMES = {
  parse: "Reading the search results", partition: "Mapping peptides to proteins", spectra: "Comparing with the spectra",
  score: "Scoring", qvalue: "Estimating error rates", "combine-engines": "Combining the evidence",
  annotate: "Measuring sites and intensities", finish: "Making the lists", write: "Writing the tables", report: "Writing the report",
};
const POLL_MILLISECONDS = 600;

class JobList {
  // `reuse` is given the form of a job, and `ended` is told when one stops running.
  constructor(reuse, ended) {
    Object.assign(this, { reuse, ended, cards: new Map(), opened: new Set(), takeTurn: turnTaker() });
  }

  async refresh() {
    const isLatest = this.takeTurn();
    try {
      const { jobs } = await ask("/api/jobs");
      if (jobs.length) this.opened.add(jobs[0].id);
      const isStale = (job) => job.status === "running" || this.cards.get(job.id)?.state !== this.stateOf(job);
      const detailed = (job) => (this.opened.has(job.id) || job.status === "running" ? ask(`/api/jobs/${job.id}`) : job);
      const fresh = await Promise.all(jobs.filter(isStale).map(detailed));
      if (!isLatest()) return;
      fresh.forEach((job) => this.update(job));
      const nodes = jobs.map((job) => this.cards.get(job.id).node);
      if (!nodes.length) put(byId("jobs"), html("p", { class: "absent" }, "None yet. A job goes on when you close this tab."));
      else if (nodes.some((node, place) => byId("jobs").children[place] !== node)) put(byId("jobs"), nodes);
      if (jobs.some((job) => job.status === "running")) setTimeout(() => isLatest() && this.refresh(), POLL_MILLISECONDS);
    } catch (error) {
      put(byId("jobs"), errorLine(error.message));
    }
  }

  stateOf = (job) => `${job.status} ${this.opened.has(job.id)}`;

  // A running job's card is kept and only its steps change, so that its buttons stay under the pointer.
  update(job) {
    const former = this.cards.get(job.id);
    if (former?.state !== this.stateOf(job)) {
      const steps = html("ol", { class: "steps" });
      this.cards.set(job.id, { state: this.stateOf(job), steps, node: this.card(job, steps) });
      if (former?.state.startsWith("running")) this.ended();
    }
    if (job.status !== "running") return;
    const lines = job.steps.map(([step, [done, total]], place) => {
      const isLast = place === job.steps.length - 1;
      return html("li", { class: isLast ? "current" : "done" }, STEP_NAMES[step] ?? step, isLast && total > 1 && muted(` ${done + 1} of ${total}`));
    });
    put(this.cards.get(job.id).steps, lines.length ? lines : html("li", { class: "current" }, "Starting"));
  }

  card(job, steps) {
    const messages = html("div");
    const act = (action) => attempt(messages, async () => {
      await action();
      await this.refresh();
    });
    const started = new Date(1000 * job.started).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
    const took = job.ended ? ` · ${count(Math.max(1, Math.round(job.ended - job.started)))} s` : "";
    const kind = { done: "good", running: "" }[job.status] ?? "caution";
    const commands = [commandLine("On the command line", job.commands.pepstrata), commandLine("With Nextflow, in a checkout of pepstrata", job.commands.nextflow)];
    return html("article", { class: "card job", "data-status": job.status },
      html("div", { class: "chooser" }, html("h3", { title: job.outdir }, baseName(job.outdir)), badge(job.status, kind)),
      html("p", { class: "caption" }, started, took),
      job.status === "running" && steps,
      job.error && errorLine(job.error),
      html("div", { class: "actions" },
        job.has_result && html("a", { class: "button primary", href: resultAddress(job.outdir) }, "Open the result"),
        job.status === "running" && button("Cancel", act(() => ask(`/api/jobs/${job.id}/cancel`, {}, {}))),
        job.form ? button("Use its settings", () => this.reuse(job.form)) : button("Details", act(() => this.opened.add(job.id)))),
      job.warnings?.length > 0 && html("details", {}, html("summary", {}, counted(job.warnings.length, "warning")), warningLines(job.warnings)),
      job.form && html("details", {}, html("summary", {}, "The same job as a command"), commands),
      messages);
  }
}
