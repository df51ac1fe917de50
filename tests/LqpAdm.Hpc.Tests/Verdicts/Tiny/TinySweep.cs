namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>Solves and judges the seeds from 0 of some families, and keeps every outcome that is not right.</summary>
internal sealed class TinySweep
{
    private const int ListedOfEachGrade = 100;
    private const int PrintedOfEachGrade = 5;

    private readonly List<Finding> _findings = [];

    public TinySweep(IEnumerable<TinyFamily> families, int seeds, SolverOptions options)
    {
        foreach (TinyFamily family in families)
        {
            for (int seed = 0; seed < seeds; seed++)
            {
                Judgement judgement = Solve(new TinyProblem(family, seed), options);
                if (judgement.Grade != Grade.Right)
                {
                    _findings.Add(new Finding(family, seed, judgement));
                }
            }

            Total += seeds;
        }
    }

    public int Total { get; }

    public int Count(Grade grade) => grade == Grade.Right ? Total - _findings.Count : Findings(grade).Count();

    /// <summary>The counts, and every seed that was not right. The first of each grade have their reasons and their JSON.</summary>
    public override string ToString()
    {
        Grade[] grades = Enum.GetValues<Grade>();
        string counts = string.Join(", ", grades.Select(grade => $"{Count(grade)} {grade}"));
        return string.Join('\n', [$"Of {Total} problems: {counts}.", .. grades.SelectMany(Lines)]);
    }

    // An exception is recorded like any other fault, so that the report names its seed.
    private static Judgement Solve(TinyProblem problem, SolverOptions options)
    {
        try
        {
            return problem.Solve(options);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return new Judgement(Grade.Wrong, $"{error.GetType().Name}: {error.Message}");
        }
    }

    private IEnumerable<Finding> Findings(Grade grade) => _findings.Where(finding => finding.Judgement.Grade == grade);

    private IEnumerable<string> Lines(Grade grade)
    {
        foreach ((int index, Finding finding) in Findings(grade).Take(ListedOfEachGrade).Index())
        {
            yield return $"{grade}: {finding.Family} {finding.Seed}: {finding.Judgement.Reason}";
            if (index < PrintedOfEachGrade)
            {
                yield return $"    {new TinyProblem(finding.Family, finding.Seed).ToJson()}";
            }
        }

        foreach (IGrouping<TinyFamily, Finding> rest in Findings(grade).Skip(ListedOfEachGrade).GroupBy(finding => finding.Family))
        {
            yield return $"{grade}: also {rest.Key} {string.Join(' ', rest.Select(finding => finding.Seed))}";
        }
    }

    private sealed record Finding(TinyFamily Family, int Seed, Judgement Judgement);
}
