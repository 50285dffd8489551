//! A replicated file with witnesses. Time is in hours.
//!
//! The places have the names of the RON form. In the paper's net the lowest priority number goes first; hence the
//! minus signs.

use san_compose::{Instance, Join, Submodel};
use san_core::{Error, Marking, Measure, Model, Parameters, Place, Reward, San, Settings};

/// Copies and witnesses that are current, out of date, and down.
const HOSTS: [&str; 6] = ["CC", "CW", "OC", "OW", "DC", "DW"];
/// The places of a quorum. Each use of it adds its number to their names.
const ROUND: [&str; 5] = ["START", "DRIVE", "DONE", "QC", "QW"];

/// Dugan and Ciardo's file, in which witnesses vote but hold no data.
///
/// Its measures are `availability`, `unavailability` and `forming_quorum`.
pub fn witnesses(settings: &Settings) -> Result<Model, Error> {
    Model::parametric(settings, |p| {
        let system = System::new(p)?;
        let quorum = Submodel::from(system.quorum());
        let round = |name: &str, number: u8| {
            let instance = Instance::new(name, quorum.clone());
            ROUND.iter().fold(instance, |instance, place| instance.rename(*place, format!("{place}{number}")))
        };
        let mut model = Join::new("file_system")
            .part(system.hosts())
            .part(system.write())
            .part(system.recovery())
            .part(round("write_quorum", 1))
            .part(round("recovery_quorum", 2))
            .part(system.reconstruction())
            .share(HOSTS)
            .share(["IDLE", "REQ", "TRY", "INREC", "REBUILD", "INQ1", "INQ2"])
            .share(ROUND.iter().flat_map(|place| [format!("{place}1"), format!("{place}2")]))
            .build()?;

        let (inrec, inq1, inq2) = (model.place("INREC")?, model.place("INQ1")?, model.place("INQ2")?);
        model
            .measure("availability", Measure::formula(["unavailability"], |of| 1.0 - of[0]))?
            .measure("unavailability", Measure::steady(Reward::when(move |m| m[inrec] > 0)))?
            .measure("forming_quorum", Measure::steady(Reward::when(move |m| m[inq1] + m[inq2] > 0)))?;
        Ok(model)
    })
}

/// The condition that all these places are empty.
fn empty<const N: usize>(places: [Place; N]) -> impl Fn(&Marking) -> bool + Copy {
    move |m| places.iter().all(|&place| m[place] == 0)
}

fn marked(place: Place) -> impl Fn(&Marking) -> bool + Copy {
    move |m| m[place] > 0
}

#[derive(Clone, Copy)]
struct System {
    copies: u32,
    witnesses: u32,
    adaptive: bool,
    prefer_copies: bool,
    fail: f64,
    repair: f64,
    request: f64,
    poll: f64,
    write_copy: f64,
    write_witness: f64,
    rebuild: f64,
}

impl System {
    fn new(p: &mut Parameters) -> Result<Self, Error> {
        let mttr_hours = p.number("mttr_hours", 1.0)?;
        Ok(Self {
            copies: p.count("copies", 2)?,
            witnesses: p.count("witnesses", 1)?,
            adaptive: p.bool("adaptive", false)?,
            prefer_copies: p.bool("prefer_copies", false)?,
            fail: p.number("fail", 0.01)?,
            repair: p.number("repair", 1.0 / mttr_hours)?,
            request: p.number("request", 1.0)?,
            poll: p.number("poll", 3600.0)?,
            write_copy: p.number("write_copy", 7200.0)?,
            write_witness: p.number("write_witness", 72000.0)?,
            rebuild: p.number("rebuild", 1.0)?,
        })
    }

    /// The hosts that are up and not yet picked, and those that are down and count against a majority.
    fn up_and_down(self, m: &Marking, [cc, cw, oc, ow, dc, dw]: [Place; 6]) -> (i64, i64) {
        (m[cc] + m[cw] + m[oc] + m[ow], if self.adaptive { 0 } else { m[dc] + m[dw] })
    }

    /// Whether a quorum can be formed now. `busy` holds INQ1, INQ2 and INREC.
    fn feasible(self, hosts: [Place; 6], busy: [Place; 3]) -> impl Fn(&Marking) -> bool + Copy {
        move |m| {
            let (up, down) = self.up_and_down(m, hosts);
            m[hosts[0]] > 0 && empty(busy)(m) && up > down
        }
    }

    fn hosts(self) -> San {
        let mut net = San::new("hosts");
        let (cc, cw) = (net.place("CC", self.copies), net.place("CW", self.witnesses));
        let [oc, ow, dc, dw] = ["OC", "OW", "DC", "DW"].map(|name| net.place(name, 0));
        let [qc, qw, retry] = ["QC1", "QW1", "TRY"].map(|name| net.uses(name));
        let quiet = empty(["START1", "DRIVE1", "START2", "DRIVE2", "REBUILD"].map(|name| net.uses(name)));

        let failures = [
            ("copy_fails", cc, dc),
            ("witness_fails", cw, dw),
            ("old_copy_fails", oc, dc),
            ("old_witness_fails", ow, dw),
            ("picked_copy_fails", qc, dc),
            ("picked_witness_fails", qw, dw),
        ];
        for (name, up, down) in failures {
            net.timed(name, move |m| self.fail * m[up] as f64).when(quiet).input(up).output(down);
        }
        net.timed("copy_repaired", move |_| self.repair).when(quiet).input(dc).output(oc).output(retry);
        net.timed("witness_repaired", move |_| self.repair).when(quiet).input(dw).output(ow);
        net
    }

    fn write(self) -> San {
        let mut net = San::new("write");
        let idle = net.place("IDLE", 1);
        let [req, inq, update] = ["REQ", "INQ1", "UPDATE"].map(|name| net.place(name, 0));
        let hosts @ [cc, cw, oc, ow, ..] = HOSTS.map(|name| net.uses(name));
        let [start, drive, done, qc, qw] = ROUND.map(|name| net.uses(format!("{name}1")));
        let quiet = empty([start, drive, net.uses("START2"), net.uses("DRIVE2"), net.uses("REBUILD")]);
        let feasible = self.feasible(hosts, [inq, net.uses("INQ2"), net.uses("INREC")]);

        net.timed("arrive", move |_| self.request).when(quiet).input(idle).output(req);
        net.instantaneous("ask").priority(-9).when(feasible).input(req).output(start).output(inq);
        net.instantaneous("outdate_copy").priority(-1).when(marked(done)).input(cc).output(oc);
        net.instantaneous("outdate_witness").priority(-2).when(marked(done)).input(cw).output(ow);
        net.instantaneous("begin").priority(-3).input(done).output(update);
        net.timed("copy_written", move |_| self.write_copy).when(quiet).input(qc).output(cc);
        net.timed("witness_written", move |_| self.write_witness).when(quiet).input(qw).output(cw);
        net.instantaneous("end").priority(-9).when(empty([qc, qw])).input(update).input(inq).output(idle);
        net
    }

    /// A repaired copy asks for a quorum of its own.
    fn recovery(self) -> San {
        let mut net = San::new("recovery");
        let (retry, inq) = (net.place("TRY", 0), net.place("INQ2", 0));
        let hosts @ [cc, cw, ..] = HOSTS.map(|name| net.uses(name));
        let [start, done, qc, qw] = ["START2", "DONE2", "QC2", "QW2"].map(|name| net.uses(name));
        let feasible = self.feasible(hosts, [net.uses("INQ1"), inq, net.uses("INREC")]);

        net.instantaneous("merge").priority(0).when(move |m| m[retry] > 1).input(retry);
        net.instantaneous("ask").priority(-9).when(feasible).input(retry).output(start).output(inq);
        net.instantaneous("end").priority(-1).input(done).input(inq);
        net.instantaneous("release_copy").priority(-7).when(empty([inq])).input(qc).output(cc);
        net.instantaneous("release_witness").priority(-8).when(empty([inq])).input(qw).output(cw);
        net
    }

    fn quorum(self) -> San {
        let mut net = San::new("quorum");
        let [start, drive, done, qc, qw] = ROUND.map(|name| net.place(name, 0));
        let hosts @ [cc, cw, oc, ow, ..] = HOSTS.map(|name| net.uses(name));
        let short = move |m: &Marking| {
            let (up, down) = self.up_and_down(m, hosts);
            m[qc] + m[qw] <= up + down
        };
        // An out-of-date witness joins even a quorum that does not need it.
        let order = if self.prefer_copies { [cc, oc, cw, ow] } else { [cw, cc, ow, oc] };
        let next_is = move |host: Place| {
            move |m: &Marking| {
                m[drive] > 0 && order.into_iter().find(|&kind| m[kind] > 0 && (kind == ow || short(m))) == Some(host)
            }
        };
        let (witness_priority, copy_priority) = if self.prefer_copies { (-4, -2) } else { (-2, -3) };

        net.timed("polled", move |_| self.poll).input(start).input(cc).output(drive).output(qc);
        net.instantaneous("pick_witness").priority(witness_priority).when(next_is(cw)).input(cw).output(qw);
        net.instantaneous("pick_copy").priority(copy_priority).when(next_is(cc)).input(cc).output(qc);
        net.timed("pick_old_witness", move |_| self.write_witness).when(next_is(ow)).input(ow).output(qw);
        net.timed("pick_old_copy", move |_| self.write_copy).when(next_is(oc)).input(oc).output(qc);
        net.instantaneous("formed").priority(-6).when(move |m| !short(m) && m[ow] == 0).input(drive).output(done);
        net
    }

    fn reconstruction(self) -> San {
        let mut net = San::new("reconstruction");
        let [inrec, rebuild, rebuilt, c, w] = ["INREC", "REBUILD", "REBUILT", "C", "W"].map(|name| net.place(name, 0));
        let hosts @ [cc, cw, oc, ow, dc, dw] = HOSTS.map(|name| net.uses(name));
        let (idle, req) = (net.uses("IDLE"), net.uses("REQ"));
        let feasible = self.feasible(hosts, [net.uses("INQ1"), net.uses("INQ2"), inrec]);

        net.instantaneous("give_up").priority(-9).when(move |m| !feasible(m)).input(req).output(rebuild).output(inrec);
        net.instantaneous("take_copy").priority(-1).when(marked(rebuild)).input(oc).output(c);
        net.instantaneous("take_witness").priority(-2).when(marked(rebuild)).input(ow).output(w);
        net.timed("mend_copy", move |_| self.repair).when(marked(rebuild)).input(dc).output(c);
        net.timed("mend_witness", move |_| self.repair).when(marked(rebuild)).input(dw).output(w);
        net.timed("rebuild_copy", move |_| self.rebuild).when(empty([dc, dw])).input(c).output(cc);
        net.timed("rebuild_witness", move |_| self.rebuild).when(empty([dc, dw])).input(w).output(cw);
        net.instantaneous("rebuilt").priority(-5).when(empty([dc, dw, c, w])).input(rebuild).output(rebuilt);
        net.instantaneous("resume").priority(-1).input(rebuilt).input(inrec).output(idle);
        net
    }
}
