from support.scenarios import Run, tables


def test_poses_are_missed_only_after_they_have_had_time_to_come():
    run = Run(tables(timeouts={"startup": 8}))
    run.network = lambda sender, receiver: [0] * ((sender, receiver) != ("adapter_0", "team_a"))
    run.wait(7)
    assert run.seen.roster and not run.reports("none are recent")
    run.until(lambda: run.reports("none are recent"), limit=2)


def test_poses_that_cease_are_missed_soon():
    run = Run(tables())
    run.wait(3)
    run.network = lambda sender, receiver: [0] * ((sender, receiver) != ("adapter_0", "team_a"))
    run.until(lambda: run.reports("none are recent"), limit=4)


def test_a_team_that_was_held_up_does_not_blame_the_adapter():
    run = Run(tables())
    run.wait(3)
    run.nodes["team_a"].step(run.time + 10)
    assert not run.reports("none are recent")
