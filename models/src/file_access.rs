//! Caching in a network file system. Requests come at rate 1.

use san_compose::Join;
use san_core::{Case, Error, Marking, Measure, Model, Parameters, Reward, San, Settings};

// The other sites are alike, so it is enough to know which kind of site a request comes from.
const PRIMARY: i64 = 0;
const FRESH: i64 = 1;
const STALE: i64 = 2;

/// Tichy and Ruan's file, which one site holds and the others may cache.
///
/// Its measures are `remote_transfers`, `cached_transfers`, `polling_messages`, `broadcast_messages` and
/// `multicast_messages`, each per request, and `replicates`, the mean number of fresh copies.
pub fn file_access(settings: &Settings) -> Result<Model, Error> {
    Model::parametric(settings, |p| {
        let others = f64::from(p.count("sites", 8)?) - 1.0;
        let join = Join::new("file_system").part(workload(p, others)?).part(caches(p)?);
        let mut model = join.share(["requester", "pending", "fresh"]).build()?;

        let (requester, fresh) = (model.place("requester")?, model.place("fresh")?);
        let remote = move |m: &Marking| f64::from(m[requester] != PRIMARY);
        let copies = move |m: &Marking| m[fresh] as f64;
        let free = Reward::default;
        let rewards = [
            ("remote_transfers", free().impulse("read", remote).impulse("write", remote)),
            (
                "cached_transfers",
                free().impulse("read", move |m| f64::from(m[requester] == STALE)).impulse("write", remote),
            ),
            ("polling_messages", free().impulse("read", remote)),
            ("broadcast_messages", free().impulse("write", move |m| if m[fresh] > 0 { others } else { 0.0 })),
            ("multicast_messages", free().impulse("write", copies)),
            ("replicates", Reward::rate(copies)),
        ];
        for (name, reward) in rewards {
            model.measure(name, Measure::steady(reward))?;
        }
        Ok(model)
    })
}

fn workload(p: &mut Parameters, others: f64) -> Result<San, Error> {
    let (locality, file_server) = (p.number("locality", 0.5)?, p.bool("file_server", false)?);
    let primaries = if file_server { 0.0 } else { 1.0 };
    let drawn = move |among: f64| (1.0 - locality) * among / (others + primaries);

    let mut net = San::new("workload");
    let requester = net.place("requester", if file_server { STALE } else { PRIMARY });
    let (pending, fresh) = (net.place("pending", 0), net.uses("fresh"));
    net.timed("request", |_| 1.0)
        .output(pending)
        .case(Case::new(move |_| locality))
        .case(Case::new(move |_| drawn(primaries)).effect(move |m| m[requester] = PRIMARY))
        .case(Case::new(move |m| drawn(m[fresh] as f64)).effect(move |m| m[requester] = FRESH))
        .case(Case::new(move |m| drawn(others - m[fresh] as f64)).effect(move |m| m[requester] = STALE));
    Ok(net)
}

fn caches(p: &mut Parameters) -> Result<San, Error> {
    let read_ratio = p.number("read_ratio", 0.8)?;

    let mut net = San::new("caches");
    let (fresh, requester, pending) = (net.place("fresh", 0), net.uses("requester"), net.uses("pending"));
    net.instantaneous("read").weight(move |_| read_ratio).input(pending).effect(move |m| {
        if m[requester] == STALE {
            m[fresh] += 1;
            m[requester] = FRESH;
        }
    });
    net.instantaneous("write").weight(move |_| 1.0 - read_ratio).input(pending).effect(move |m| {
        m[fresh] = 0;
        if m[requester] != PRIMARY {
            m[requester] = STALE;
        }
    });
    Ok(net)
}
