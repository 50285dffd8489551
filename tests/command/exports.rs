//! `export` and `import`.

use crate::{Desk, assert_close, assert_has};

#[test]
fn the_generator_and_the_markings_are_those_of_the_queue() {
    let desk = Desk::new();
    let markings = desk.csv("export queue.ron --set capacity=2");
    assert_eq!(markings[0], ["state", "initial_probability", "probability", "jobs"]);
    let jobs: Vec<i32> = markings[1..].iter().map(|row| row[3].parse().unwrap()).collect();
    for (row, &jobs) in markings[1..].iter().zip(&jobs) {
        assert_eq!(row[1], if jobs == 0 { "1" } else { "0" });
        assert_close(row[2].parse().unwrap(), 0.8f64.powi(jobs) / 2.44);
    }

    desk.stdout("export queue.ron --set capacity=2 --out q.MTX");
    let matrix = desk.read("q.MTX");
    let mut lines = matrix.lines().filter(|line| !line.starts_with('%'));
    assert_eq!(lines.next(), Some("3 3 7"));
    let wanted = [[-0.8, 0.8, 0.0], [1.0, -1.8, 0.8], [0.0, 1.0, -1.0]];
    for line in lines {
        let entry: Vec<f64> = line.split(' ').map(|number| number.parse().unwrap()).collect();
        let [from, to] = [entry[0], entry[1]].map(|index| jobs[index as usize - 1] as usize);
        assert_close(entry[2], wanted[from][to]);
    }
}

#[test]
fn drn_has_the_rates_and_the_rewards() {
    let drn = Desk::new().stdout("export queue.ron --set capacity=1 --measure mean_jobs --format drn");
    let wanted = "@type: CTMC\n@parameters\n\n@reward_models\nmean_jobs\n@nr_states\n2\n@nr_choices\n2\n@model\n\
                  state 0 !0.8 [0] init\n\taction 0\n\t\t1 : 0.8\nstate 1 !1 [1]\n\taction 0\n\t\t0 : 1\n";
    assert_eq!(drn, wanted);
}

#[test]
fn an_unknown_ending_is_refused() {
    Desk::new().refuses("export queue.ron --out chain.txt", ".mtx, .drn, .csv");
}

#[test]
fn an_imported_net_solves_to_the_same_values() {
    let desk = Desk::new();
    desk.write(
        "net.pnml",
        r#"<pnml><net id="n">
             <place id="up"><initialMarking><value>1</value></initialMarking></place><place id="down"/>
             <transition id="fail"><rate><value>1</value></rate><timed><value>true</value></timed></transition>
             <transition id="mend"><rate><value>3</value></rate><timed><value>true</value></timed></transition>
             <arc id="a" source="up" target="fail"/><arc id="b" source="fail" target="down"/>
             <arc id="c" source="down" target="mend"/><arc id="d" source="mend" target="up"/>
           </net></pnml>"#,
    );
    desk.stdout("import net.pnml --out net.ron");
    assert_eq!(desk.stdout("import net.pnml"), desk.read("net.ron"));
    assert_eq!(desk.json("solve net.ron"), desk.json("solve net.pnml"));
    assert_has(&desk.stdout("solve net.ron --measure tokens.up"), "0.7500000");
}
