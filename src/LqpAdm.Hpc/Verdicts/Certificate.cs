using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>Two vectors laid out like w that tend to a ray when there is no solution.</summary>
/// <param name="step">A method's last step.</param>
/// <param name="travel">Its point, or many of its steps together.</param>
/// <param name="isLastResort">
/// Whether the run is over. Then no earlier failure holds the search back, and it also tries thin margins and directions of low rank.
/// </param>
internal readonly ref struct Candidates(ReadOnlySpan<double> step, ReadOnlySpan<double> travel, bool isLastResort = false)
{
    public ReadOnlySpan<double> Step { get; } = step;

    public ReadOnlySpan<double> Travel { get; } = travel;

    public bool IsLastResort => isLastResort;
}

/// <summary>
/// Finds Farkas certificates near the steps and iterates of a method, which tend to one when there is no solution.
/// <see cref="RayTest"/> says what a certificate is.
/// </summary>
internal sealed class Certificate
{
    // Refining costs many products, so it is tried again only on a candidate whose radius is this many times as large.
    private const double RetryGain = 30;

    // Each round may take the ray out of a cone or make an entry zero, after which it is refined anew.
    private const int MaxRounds = 12;

    private readonly ProblemModel _model;
    private readonly Equilibration _equilibration;
    private readonly RayTest _test;
    private readonly RayRefinement _refinement;
    private readonly Slab _ray, _found, _spare;

    // The radius at which the last ray of each kind was refined: one of multipliers alone, and one with a direction.
    private double _rowsRefinedAt, _directionRefinedAt;

    /// <summary>Only reserves memory.</summary>
    public Certificate(Workspace workspace, Checker checker)
    {
        _model = checker.Model;
        _equilibration = checker.Equilibration;
        _ray = workspace.Reserve(_model.Length);
        _found = workspace.Reserve(_model.Length);
        _spare = workspace.Reserve(_model.Length);
        _test = new RayTest(workspace, checker, _spare);
        _refinement = new RayRefinement(workspace, _model, _test);
    }

    /// <summary>The largest <see cref="RayTest.Radius"/> since the last reset. It rises while a certificate takes shape.</summary>
    public double Radius { get; private set; }

    // A candidate's entries that tend to zero must be made zero. Where they end is unknown, so several levels are tried.
    private static ReadOnlySpan<double> Cutoffs => [1e-14, 1e-10, 1e-7, 1e-4];

    /// <summary>Starts a run, whose rays owe nothing to the last one's.</summary>
    public void Reset() => Radius = _rowsRefinedAt = _directionRefinedAt = 0;

    /// <summary>Whether the multipliers lead to a proof that no point meets the rows.</summary>
    public bool RefutesRows(in Candidates candidates) => _model.Rows > 0 && Search(candidates, _model.RowRange);

    /// <summary>
    /// Gives <see cref="SolveStatus.Infeasible"/>, <see cref="SolveStatus.None"/>, or <see cref="SolveStatus.Unbounded"/>, which stands
    /// only once the rows are known to be feasible. A problem without rows that has no solution is infeasible as a complementarity
    /// problem, and is called so.
    /// </summary>
    public SolveStatus Find(in Candidates candidates)
    {
        if (RefutesRows(candidates))
        {
            return SolveStatus.Infeasible;
        }

        // A symmetric M needs no multipliers, and the candidates' are then only noise.
        bool mayNeedMultipliers = _model.Rows > 0 && !_model.IsConstant;
        bool found = Search(candidates, .._model.Variables) || (mayNeedMultipliers && Search(candidates, ..));
        return !found ? SolveStatus.None : _model.Rows > 0 ? SolveStatus.Unbounded : SolveStatus.Infeasible;
    }

    /// <summary>Whether the last certificate found is one for the present data.</summary>
    public bool StillHolds() => Take(_found, .., cutoff: 0, keepsRank: false) && Holds();

    /// <summary>Writes the last certificate over a point: η alone if the rows are infeasible, and otherwise the whole ray.</summary>
    public void Publish(SolveStatus status, Span<double> w)
    {
        int first = status == SolveStatus.Infeasible && _model.Rows > 0 ? _model.Variables : 0;
        _found.Span[first..].CopyTo(w[first..]);
    }

    private bool Search(in Candidates candidates, Range part) =>
        Search(candidates.Step, part, candidates.IsLastResort) || Search(candidates.Travel, part, candidates.IsLastResort);

    // First the candidate as it is, and then, if it promises, refined.
    private bool Search(ReadOnlySpan<double> candidate, Range part, bool isLastResort)
    {
        double radius = 0;
        for (int k = 0; k < Cutoffs.Length && Take(candidate, part, Cutoffs[k], keepsRank: false); k++)
        {
            if (Holds())
            {
                return true;
            }

            radius = Math.Max(radius, Promise(isLastResort));
            if (!(radius > RayTest.LeastRadius))
            {
                break;
            }
        }

        if (!(radius > RayTest.LeastRadius))
        {
            return false;
        }

        bool isDirection = part.Start.Value < _model.Variables;
        ref double refinedAt = ref isDirection ? ref _directionRefinedAt : ref _rowsRefinedAt;
        Radius = Math.Max(Radius, radius);
        if (radius <= RetryGain * refinedAt && !isLastResort)
        {
            return false;
        }

        refinedAt = radius;
        return Refine(candidate, part, isLastResort, keepsRank: false)
            || (isLastResort && isDirection && _model.Conic.Length > 0 && Refine(candidate, part, isLastResort, keepsRank: true));
    }

    // Until a ray is refined, its error may exceed a thin margin, and give it no radius. A last search looks past that.
    private double Promise(bool isLastResort) => isLastResort ? _test.RadiusOfTerms : _test.Radius;

    // A cutoff that drops nothing more than the last would give the same ray.
    private bool Refine(ReadOnlySpan<double> candidate, Range part, bool isLastResort, bool keepsRank)
    {
        for (int k = 0, lastZeros = -1; k < Cutoffs.Length && Take(candidate, part, Cutoffs[k], keepsRank); k++)
        {
            int zeros = _ray.Span.Count(0);
            if ((zeros != lastZeros || keepsRank) && Refine(isLastResort, keepsRank))
            {
                return true;
            }

            lastZeros = zeros;
        }

        return false;
    }

    private bool Refine(bool isLastResort, bool keepsRank)
    {
        for (int round = 0; !Holds(); round++)
        {
            if (round == MaxRounds || !(Promise(isLastResort) > 1) || !_refinement.Improve(_ray, keepsRank))
            {
                return false;
            }

            ProjectOnRecessionCone();
        }

        return true;
    }

    private bool Holds()
    {
        bool holds = _test.Holds(_ray);
        if (holds)
        {
            _ray.Span.CopyTo(_found);
        }

        return holds;
    }

    // Makes a ray of one part of the candidate, without the entries whose equilibrated size is under a share of the largest.
    private bool Take(ReadOnlySpan<double> candidate, Range part, double cutoff, bool keepsRank)
    {
        Span<double> ray = _ray.Span, sizes = _spare.Span;
        ray.Clear();
        candidate[part].CopyTo(ray[part]);
        ProjectOnRecessionCone();
        TensorPrimitives.Divide(ray, _equilibration.Factors, sizes);
        double largest = Vectors.MaxAbs(sizes);
        for (int k = 0; k < ray.Length; k++)
        {
            ray[k] = Math.Abs(sizes[k]) > cutoff * largest ? ray[k] : 0;
        }

        // A cone's small eigenvalues are dropped by a shift toward its boundary.
        foreach ((SimpleCone cone, Range range) in keepsRank ? _model.Conic : [])
        {
            sizes[range].Clear();
            cone.MoveInside(sizes[range], cutoff * largest * _equilibration.Factors[range.Start], _model.Scratch);
            TensorPrimitives.Subtract(ray[range], sizes[range], ray[range]);
            cone.Project(ray[range], _model.Scratch);
        }

        bool wantsDirection = part.Start.Value < _model.Variables;
        return double.IsNormal(largest) && (!wantsDirection || ray[.._model.Variables].ContainsAnyExcept(0));
    }

    // Nothing is known of a callback far out, so a direction must leave its block alone.
    private void ProjectOnRecessionCone()
    {
        foreach (BlockModel block in _model.Blocks)
        {
            Span<double> direction = _ray.Span[block.Range];
            if (block.IsCallback)
            {
                direction.Clear();
            }
            else if (direction.ContainsAnyExcept(0))
            {
                block.Layout.Support(direction);
            }
        }
    }
}
