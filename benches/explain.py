"""`explain` at Tagged's size, against `seeds` at the same t."""

from pathlib import Path

from harness import Run, Settings, delete, require, run, seconds_of, show_ratio, show_runs, start

BUDGET_MIB = 1024
#: Enough to tell the time of a draw from the noise in that of the rest.
DRAWS = 2


def against_seeds(settings: Settings) -> None:
    graph = settings.graph("tagged")
    question = f"{graph} --groups {Path(graph).with_suffix('.groups')} -t 30 --memory {BUDGET_MIB}M"
    explain = f"cosine explain {question} --seeds seeds.csv -o table.csv"
    lines = {
        "seeds": f"cosine seeds {question} -k 1% -o seeds.csv",
        "by seed": explain,
        "by label": f"{explain} --by label",
        "by horizon": f"{explain} --by horizon --horizons 1..30",
        "report": f"{explain} --report plan.html",
        "draws": f"{explain} --draws {DRAWS} --drop 10%",
    }
    run(lines["seeds"])
    runs: dict[str, list[Run]] = {name: [] for name in lines}
    for _ in range(settings.rounds):
        for name, line in lines.items():
            runs[name].append(run(line))

    seconds = {name: seconds_of(each) for name, each in runs.items()}
    for name in lines:
        show_runs(name, runs[name])
        require(max(one.peak_mib for one in runs[name]) <= BUDGET_MIB, f"{name} is over its budget")
    for name in ["by seed", "by label", "by horizon", "report"]:
        show_ratio(f"{name}, against seeds", seconds[name], seconds["seeds"])
    pairs = zip(seconds["draws"], seconds["by seed"], strict=True)
    each_draw = [(with_draws - without) / DRAWS for with_draws, without in pairs]
    show_ratio("each draw, against seeds", each_draw, seconds["seeds"])
    delete("seeds.csv", "table.csv", "plan.html")


def small_budget(settings: Settings) -> None:
    """All at once on 40M nodes, with attributes that are larger than the budget."""
    graph = settings.graph("sparse")
    groups = Path(graph).with_suffix(".groups")
    question = f"{graph} --groups {groups} -t 3 --memory 256M"
    run(f"cosine seeds {question} -k 1% -o seeds.csv")
    people = f"""awk 'BEGIN {{ print "node,name" }} {{ print $1 ",user " $1 }}' {groups}"""
    flags = "--seeds seeds.csv --attributes - --report plan.html --draws 1 --drop 10% -o table.csv"
    done = run(f"{people} | cosine explain {question} {flags}")
    print(f"a report, a draw and attributes in 256M: {done}")
    require(done.peak_mib <= 256, "explain has exceeded its budget")
    delete("seeds.csv", "table.csv", "plan.html")


def main() -> None:
    settings = start()
    for part in [against_seeds, small_budget]:
        if settings.wants(part.__name__):
            part(settings)


if __name__ == "__main__":
    main()
