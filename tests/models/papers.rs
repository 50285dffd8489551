//! Figures that the papers print, and closed forms.

use san_core::Settings;

use crate::{assert_close, bundled, in_ron, settings, solved, value};

fn voting(copies: i32, think_minutes: f64, measure: &str) -> f64 {
    value(
        &solved(&in_ron("voting", &Settings::new().set("copies", copies).set("think_minutes", think_minutes))),
        measure,
    )
}

#[test]
fn voting_gives_the_papers_eight_figures() {
    let availability = |copies, think_minutes| voting(copies, think_minutes, "availability");
    assert_eq!(format!("{:.2e}", availability(5, 0.0833) - availability(3, 0.0833)), "1.08e-3");

    let gains = [3, 5, 7, 9].map(|copies| format!("{:.2e}", availability(copies, 30.0) - availability(copies, 0.0833)));
    assert_eq!(gains, ["4.15e-4", "4.51e-4", "4.90e-4", "4.96e-4"]);

    let saved = |copies| voting(copies, 3.0, "response_seconds") - voting(copies + 2, 3.0, "response_seconds");
    assert_eq!(format!("{:.3} {:.3} {:.2e}", saved(3), saved(5), saved(7)), "0.195 0.012 4.82e-4");
}

#[test]
fn the_state_counts_are_the_papers() {
    let cases = [
        ("voting", "copies=3; drop_when_link_down=true", 66),
        ("voting", "copies=9; drop_when_link_down=true", 375),
        ("voting", "copies=3; dynamic=true; remember_current_only=true", 120),
        ("voting", "copies=9; dynamic=true; remember_current_only=true", 2640),
        ("witnesses", "copies=1; witnesses=0", 11),
        ("witnesses", "copies=4; witnesses=3", 1746),
    ];
    for (name, choice, states) in cases {
        assert_eq!(solved(&in_ron(name, &settings(choice))).states, Some(states), "{name} {choice}");
    }
}

#[test]
fn the_parts_of_the_response_time_add_up_to_it() {
    let mut file = bundled("voting");
    let (parts, shares) =
        (["part_quorum", "part_link_down", "part_no_quorum"], ["share_quorum", "share_link_down", "share_no_quorum"]);
    file.select_measures(parts.into_iter().chain(shares).chain(["seconds_link_down"])).unwrap();
    let results = solved(&file.model(&settings("breakdown=true; copies=9")).unwrap());
    let sum = |measures: [&str; 3]| measures.map(|measure| value(&results, measure)).iter().sum();
    assert_close(sum(parts), voting(9, 3.0, "response_seconds"), 2e-6, "the parts");
    assert_close(sum(shares), 1.0, 2e-6, "the shares");
    // With nine copies, such a request waits for little but the network's repair, which takes half an hour.
    assert_close(value(&results, "seconds_link_down"), 1800.0, 1e-3, "the wait for the network");

    let without = san_solve::Solver::new().solve(&file.model(&Settings::new()).unwrap());
    assert!(without.unwrap_err().to_string().contains("requires `breakdown`"));
}

#[test]
fn the_percentiles_leave_their_share_of_writes_beyond_them() {
    let mut file = bundled("voting");
    file.select_measures(["p999_seconds", "p9999_seconds"]).unwrap();
    let results = solved(&file.model(&Settings::new()).unwrap());
    for (percentile, share) in [("p999_seconds", 1e-3), ("p9999_seconds", 1e-4)] {
        let hours = value(&results, percentile) / 3600.0;
        let tail = format!(r#"PassageTail(after: "gen_time", until: "req_generator", beyond: {hours:e})"#);
        let name = format!("beyond_{percentile}");
        file.add_measure(&name, &tail).unwrap();
        file.select_measures([&name]).unwrap();
        assert_close(value(&solved(&file.model(&Settings::new()).unwrap()), &name), share, 1e-4, percentile);
    }
}

#[test]
fn majority_voting_without_witnesses_has_its_closed_forms() {
    // A site is down with probability q. One off the backbone is reached from it with probability s.
    let (q, p) = (0.05_f64, 0.95_f64);
    let (s, r) = (p * p, 1.0 - p * p);
    let cases = [
        ("[2, 5, 7]", 3.0 * q * q * p + q.powi(3)),
        ("[2, 8, 11]", r * r + 2.0 * r * s * q),
        ("[6, 7, 8]", q * q + 2.0 * q * p * r),
        ("[1, 5, 6, 7]", q * (1.0 - p.powi(3)) + p * q.powi(3)),
        ("[2, 8, 11, 14]", q * (1.0 - s.powi(3)) + p * r.powi(3)),
        ("[2, 7, 8, 11]", q * (1.0 - p * s * s) + p * q * r * r),
        ("[1, 3, 5, 6, 7]", 10.0 * q.powi(3) * p * p + 5.0 * q.powi(4) * p + q.powi(5)),
        (
            "[2, 4, 8, 11, 14]",
            q * q * (1.0 - s.powi(3)) + 2.0 * q * p * (3.0 * r * r * s + r.powi(3)) + p * p * r.powi(3),
        ),
        ("[2, 7, 8, 9, 11]", q * (1.0 - p * p * s) + p * (4.0 * q.powi(3) * p + q.powi(4) + 6.0 * q * q * p * p * r)),
    ];
    for ((sites, expected), access) in cases.into_iter().zip(["", "continuous=true"].iter().cycle()) {
        let results = solved(&in_ron("volatile", &settings(&format!("sites={sites}; {access}"))));
        assert_close(value(&results, "unavailability"), expected, 1e-6, sites);
    }
}
