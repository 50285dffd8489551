//! Voting with regenerable volatile witnesses. Time is in days.

use san_compose::Join;
use san_core::{Case, Error, Marking, Measure, Model, Parameters, Place, Reward, San, Settings};

/// A set of sites, with bit `s` for site `s`.
type Sites = i64;

const SITE_COUNT: usize = 16;
const BACKBONE: Sites = 0b111_1111 << 1;
/// Each gateway, with the sites behind it.
const BRANCHES: [(Sites, Sites); 3] = [(1 << 5, 0b111 << 8), (1 << 6, 0b111 << 11), (1 << 7, 0b111 << 14)];
const SEGMENTS: [Sites; 4] = [BACKBONE, BRANCHES[0].1, BRANCHES[1].1, BRANCHES[2].1];
const ALL: Sites = (1 << (SITE_COUNT + 1)) - 2;

/// Sloope, Pâris and Long's replicas and witnesses, on a network of 16 sites that splits when a gateway fails.
///
/// Its measure is `unavailability`.
pub fn volatile(settings: &Settings) -> Result<Model, Error> {
    Model::parametric(settings, |p| {
        let (sites, witnesses) = (set_of(p, "sites", &[2.0, 5.0, 7.0])?, set_of(p, "witness_sites", &[])?);
        if witnesses & !sites != 0 || witnesses == sites {
            let given = p.list("witness_sites", &[])?;
            return Err(Error::parameter("witness_sites", given, "some of `sites`, and not all of them"));
        }
        // Without witnesses, only the replicas and their gateways matter, and the chain stays small.
        let gateways = BRANCHES.iter().filter(|(_, behind)| sites & behind != 0).map(|(gateway, _)| gateway);
        let watched = if witnesses == 0 { sites | gateways.sum::<Sites>() } else { ALL };

        let join = Join::new("system").part(network(p, watched)?).part(protocol(p, sites, witnesses)?);
        let mut model = join.share(["changed"]).build()?;
        let quorum = model.place("quorum")?;
        model.measure("unavailability", Measure::steady(Reward::when(move |m| m[quorum] == 0)))?;
        Ok(model)
    })
}

fn set_of(p: &mut Parameters, name: &str, default: &[f64]) -> Result<Sites, Error> {
    let list = p.list(name, default)?;
    let set: Sites = (1..=SITE_COUNT).filter(|&s| list.contains(&(s as f64))).map(|s| 1 << s).sum();
    if set.count_ones() as usize != list.len() {
        return Err(Error::parameter(name, list, "a list of different sites from 1 to 16"));
    }
    Ok(set)
}

fn lowest(set: Sites) -> Sites {
    set & -set
}

/// Whether the members are more than half of the set, or half of it with its lowest site.
fn outvotes(members: Sites, set: Sites) -> bool {
    2 * members.count_ones() + u32::from(members & lowest(set) != 0) > set.count_ones()
}

fn network(p: &mut Parameters, watched: Sites) -> Result<San, Error> {
    let (fail_rate, repair_rate) = (p.number("fail_rate", 1.0 / 19.0)?, p.number("repair_rate", 1.0)?);

    let mut net = San::new("network");
    let (working, changed) = (net.places("working", [1; SITE_COUNT]), net.place("changed", 0));
    for (s, site) in (1..).zip(working.iter()).filter(|(s, _)| watched & (1 << s) != 0) {
        let note = move |m: &mut Marking| m[changed] = 1 << s;
        net.timed(format!("fail[{s}]"), move |_| fail_rate).input(site).effect(note);
        net.timed(format!("repair[{s}]"), move |_| repair_rate).when(move |m| m[site] == 0).output(site).effect(note);
    }
    Ok(net)
}

fn protocol(p: &mut Parameters, sites: Sites, witness_sites: Sites) -> Result<San, Error> {
    let (odv, continuous) = (p.bool("odv", false)?, p.bool("continuous", false)?);
    let (accesses_per_day, write_ratio) = (p.number("accesses_per_day", 1.0)?, p.number("write_ratio", 0.2)?);

    let mut net = San::new("protocol");
    let replicas = sites & !witness_sites;
    let it = Protocol {
        odv,
        replicas,
        witnesses: witness_sites.count_ones(),
        up: net.place("up", ALL),
        quorum: net.place("quorum", ALL),
        current: net.place("current", replicas),
        recovering: net.place("recovering", 0),
        live: net.place("live", witness_sites),
        enrolled: net.place("enrolled", if odv { witness_sites } else { 0 }),
        placing: net.place("placing", 0),
    };
    let changed = net.uses("changed");

    net.instantaneous("settle").when(move |m| m[changed] != 0).effect(move |m| {
        let site = std::mem::take(&mut m[changed]);
        it.settle(m, site, continuous);
    });
    // An access that would change nothing is left out.
    net.timed("access", move |_| accesses_per_day)
        .when(move |m| !continuous && m[it.quorum] != 0)
        .when(move |m| m[it.current] != replicas & m[it.quorum] || it.lacks_witness(m))
        .case(Case::new(move |_| write_ratio).effect(move |m| it.commit(m)))
        .case(Case::new(move |_| 1.0 - write_ratio).effect(move |m| it.read(m)));
    let at_random = net.instantaneous("place_at_random").when(move |m| m[it.placing] > 0);
    for site in (1..=SITE_COUNT).map(|s| 1 << s) {
        let chance = move |m: &Marking| f64::from(it.free(m) & site != 0) / f64::from(it.free(m).count_ones());
        at_random.case(Case::new(chance).effect(move |m| {
            m[it.live] |= site;
            it.enrol(m);
        }));
    }
    Ok(net)
}

#[derive(Clone, Copy)]
struct Protocol {
    odv: bool,
    replicas: Sites,
    witnesses: u32,
    up: Place,
    /// The group that has a quorum, if one does.
    quorum: Place,
    /// Replicas that are up to date.
    current: Place,
    /// Repaired replicas that have met no quorum yet.
    recovering: Place,
    /// Sites with a valid witness.
    live: Place,
    /// The witnesses of the last commit.
    enrolled: Place,
    /// A witness is to go to a random site.
    placing: Place,
}

impl Protocol {
    fn settle(&self, m: &mut Marking, changed: Sites, continuous: bool) {
        let up = m[self.up] ^ changed;
        m[self.up] = up;
        m[self.live] &= up;
        m[self.recovering] = (m[self.recovering] | (changed & self.replicas)) & up;

        let cut_off = BRANCHES.map(|(gateway, behind)| if up & gateway == 0 { up & behind } else { 0 });
        let mut groups = [up - cut_off.iter().sum::<Sites>()].into_iter().chain(cut_off);
        let quorum = groups.find(|&group| self.has_quorum(m, group)).unwrap_or(0);
        m[self.quorum] = quorum;

        let recovered = m[self.recovering] & quorum;
        if recovered != 0 || (continuous && quorum != 0) {
            m[self.recovering] -= recovered;
            m[self.current] |= recovered;
            self.read(m);
        }
    }

    fn has_quorum(&self, m: &Marking, group: Sites) -> bool {
        let (current, live) = (m[self.current], m[self.live]);
        if self.odv {
            let is_tied = 2 * (group & current).count_ones() == current.count_ones();
            let witnesses_decide = is_tied && m[self.enrolled] != 0;
            if witnesses_decide { outvotes(group & live, m[self.enrolled]) } else { outvotes(group & current, current) }
        } else {
            // A second vote for the lowest replica makes an even total odd.
            let voters = self.replicas.count_ones() + self.witnesses;
            let second_vote = if voters.is_multiple_of(2) { lowest(self.replicas) } else { 0 };
            let votes = (group & (self.replicas | live)).count_ones() + (group & second_vote).count_ones();
            group & current != 0
                && (2 * votes > voters + second_vote.count_ones() || group & self.replicas == self.replicas)
        }
    }

    fn free(&self, m: &Marking) -> Sites {
        m[self.quorum] & !(self.replicas | m[self.live])
    }

    fn lacks_witness(&self, m: &Marking) -> bool {
        (m[self.live] & m[self.quorum]).count_ones() < self.witnesses
    }

    fn read(&self, m: &mut Marking) {
        if self.odv || self.lacks_witness(m) {
            self.commit(m);
        }
    }

    fn commit(&self, m: &mut Marking) {
        m[self.current] = self.replicas & m[self.quorum];
        m[self.live] &= m[self.quorum];
        while self.lacks_witness(m)
            && let Some(site) = self.preferred_site(m)
        {
            m[self.live] |= site;
        }
        self.enrol(m);
    }

    /// The lowest free site of the segment that has most replicas, if any has both.
    fn preferred_site(&self, m: &Marking) -> Option<Sites> {
        let (free, current) = (self.free(m), m[self.current]);
        let candidates = SEGMENTS.into_iter().filter(|segment| segment & free != 0 && segment & current != 0);
        candidates.rev().max_by_key(|segment| (segment & current).count_ones()).map(|segment| lowest(segment & free))
    }

    fn enrol(&self, m: &mut Marking) {
        m[self.placing] = (self.lacks_witness(m) && self.free(m) != 0).into();
        if self.odv {
            m[self.enrolled] = m[self.live];
        }
    }
}
