//! Joins an explanation to the packer, which makes its draws. The model knows no file.

use crate::error::Result;
use crate::format::Graph;
use crate::model::{Campaign, Explanation, Inquiry, Model, SeedList};
use crate::pack::pack_draw;
use crate::system::runtime::Runtime;

impl Campaign {
    /// Says what any list of `seeds` achieves, and how sure that is.
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// # let sides = "docs/example/groups.csv";
    /// # let groups = Groups::read(&graph, sides, &GroupOptions::default(), &runtime)?;
    /// let seeds = SeedList::new([(0, 1), (1, 1)])?; // Ada and Ben, both with opinion 1
    /// let inquiry = Inquiry::new(Horizon::Steps(1), Breakdown::Seed);
    /// let model = Model::new(&graph, &runtime);
    /// let explanation = Campaign::of_groups(groups).explain(&model, &seeds, &inquiry)?;
    ///
    /// assert_eq!(explanation.effect.gain.to_f64(), 3.25);
    /// let best = explanation.by_seed.read(0..1)?[0];
    /// assert_eq!((best.node, best.effect.gain.to_f64()), (1, 2.25));
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn explain(
        &self,
        model: &Model,
        seeds: &SeedList,
        inquiry: &Inquiry,
    ) -> Result<Explanation> {
        self.applied_to(model)?
            .explain(self.groups(), seeds, inquiry, pack_draw)
    }
}

impl Inquiry {
    /// The graph of one of its draws, which count from 0. It is a scratch file.
    pub fn draw(&self, number: u64, graph: &Graph, runtime: &Runtime) -> Result<Graph> {
        pack_draw(graph, self.coins(number)?, runtime)
    }
}
