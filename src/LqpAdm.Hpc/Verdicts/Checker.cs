using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// Says whether a point w = (x, y, λ) solves a problem, from the problem, a scaling and the point alone.
/// </summary>
/// <remarks>
/// Each row's residual and each variable's natural residual is measured against the least of three sizes: the largest term of all
/// in the caller's units, the entry's own terms, so that one huge number excuses nothing else, and the largest term after
/// equilibration, so that tiny units excuse nothing either. Large multipliers turn small residuals into a large error in the
/// objective, so the duality gap must be small too.
/// </remarks>
internal sealed class Checker
{
    // What rounding the point and summing its terms can leave in a residual, and in the gap, where the errors average out.
    private const double EntryRounding = 8 * Doubles.Epsilon, GapRounding = 2 * Doubles.Epsilon;

    // Rounding grows with the point, so it may excuse only a small share of the data, or of the gap's terms. Otherwise a diverging point
    // would excuse itself.
    private const double MostRounding = 1e-6;

    // Only the operator's curvature earns more, up to these shares: the forces of a fourth-order operator on a few thousand points
    // cancel to thirteen digits. A row of such a matrix has terms a few times its curvature.
    private const double MostStiffRounding = 0.02, MostStiffGapRounding = 1e-3, TermsPerCurvature = 4;

    // Where terms exceed the data by this factor, the data have drowned in their rounding, and the point solves only that.
    private const double Drowned = 3e14;

    // An objective that vanishes is measured against 1, or in huge units against this share of its smallest natural term.
    private const double GapFloorShare = 1e-6;

    // Equilibration can misjudge a variable that little else touches. So its way to a bound is also held to its own box and to the gap, and
    // a force that no curvature balances to the largest cost, all this much less tightly.
    private const double Leeway = 100;

    // Sizes so small that their squares underflow would let any residual pass.
    private const double LeastSize = 1e-140;

    private readonly ProblemModel _model;
    private readonly Slab _spare;
    private readonly bool[] _isLinear;
    private double _error;

    /// <summary>Only reserves memory.</summary>
    public Checker(Workspace workspace, ProblemModel model, double tolerance)
    {
        (_model, Tolerance, Scaling) = (model, tolerance, new Scaling(workspace, model));
        Equilibration = new Problems.Equilibration(workspace, model);
        Residuals = new Residuals(workspace, model, Scaling, tolerance);
        Certificate = new Certificate(workspace, model, Scaling, tolerance);
        _spare = workspace.Reserve(model.Variables);
        _isLinear = Array.ConvertAll(model.Conic, piece => Array.Exists(model.Blocks, block => IsConstantOn(block, piece)));
    }

    public ProblemModel Model => _model;

    public Equilibration Equilibration { get; }

    public double Tolerance { get; }

    /// <summary>For the method to fill before any other call.</summary>
    public Scaling Scaling { get; }

    public Residuals Residuals { get; }

    public Certificate Certificate { get; }

    /// <summary>Whether the last point judged meets the rows.</summary>
    public bool IsFeasible { get; private set; }

    /// <summary>The place in w of the entry that was furthest from passing, or that added most to the gap.</summary>
    public int WorstEntry { get; private set; }

    /// <summary>
    /// The error with the natural residual on every cone. In a linear conic program <see cref="Judge"/> asks less, as is usual there:
    /// that the force lie in the dual cone. The gap then vouches for the objective, but the point may have only half its digits.
    /// </summary>
    public double NaturalError { get; private set; }

    /// <summary>What the last <see cref="Judge"/> returned.</summary>
    public double Error => _error;

    /// <summary>The relative duality gap, which is one part of the error.</summary>
    public double GapError { get; private set; }

    // The rounding that the operator's curvature explains, as a share of the data.
    private double StiffRounding => EntryRounding * TermsPerCurvature * Residuals.Peaks.Curvature / Residuals.Data;

    private double GapFloor => Math.Min(Residuals.Sizes.Point * Residuals.Sizes.Forces, Math.Max(1, GapFloorShare * Residuals.Floors.Point.Least * Residuals.Floors.Forces.Least));

    private Scales CurrentScales => new(Residuals, EntryRounding / Tolerance, Math.Clamp(StiffRounding, MostRounding, MostStiffRounding) / Tolerance);

    /// <summary>The largest relative error, so that the point is an answer when this is at most the tolerance. NaN if anything is.</summary>
    public double Judge(ReadOnlySpan<double> w)
    {
        JudgeRows(w);
        return JudgeVariables(w);
    }

    /// <summary>Whether a point that probably is no answer is one. If so, it counts as judged.</summary>
    public bool Passes(ReadOnlySpan<double> w)
    {
        JudgeRows(w);
        return IsFeasible && JudgeVariables(w) <= Tolerance && NaturalError <= Tolerance;
    }

    private double JudgeVariables(ReadOnlySpan<double> w)
    {
        int next = 0;
        for (int k = 0; k < _isLinear.Length; next = _model.Conic[k++].Range.End.Value)
        {
            JudgeCoordinates(w, next, _model.Conic[k].Range.Start.Value);
            JudgeCone(w, _model.Conic[k], _isLinear[k]);
        }

        JudgeCoordinates(w, next, _model.Variables);
        JudgeGap(w);
        (double point, double rows, double forces) = Residuals.Sizes;
        bool sound = Math.Min(point, Math.Min(rows, forces)) > LeastSize && double.IsFinite(Residuals.GapTerms + Vectors.MaxAbs(Residuals.Values) + Vectors.MaxAbs(Residuals.Terms));
        Note(Residuals.Peaks.All > Drowned * Residuals.Data ? 1 : 0, WorstEntry);
        (_error, IsFeasible) = sound ? (_error, IsFeasible) : (double.NaN, false);
        NaturalError = Math.Max(NaturalError, _error);
        return _error;
    }

    /// <summary>A result with the residuals of w, which must be the last point judged.</summary>
    public SolveResult Report(ReadOnlySpan<double> w, SolveStatus status)
    {
        Span<double> step = _spare.Span;
        Residuals.Values[..step.Length].CopyTo(step);
        foreach (BlockModel block in _model.Blocks)
        {
            block.Layout.Residual(w[block.Range], step[block.Range]);
        }

        return new()
        {
            Status = status,
            PrimalResidual = Vectors.MaxAbs(Residuals.Values[step.Length..]),
            DualResidual = Vectors.MaxAbs(step),
            WorstEntry = status is SolveStatus.Solved or SolveStatus.Infeasible or SolveStatus.Unbounded || w.IsEmpty ? null : WorstEntry,
        };
    }

    private static bool IsConstantOn(BlockModel block, Piece piece) =>
        !block.IsCallback && block.Matrix.StoredEntries == 0 && block.Range.Start.Value <= piece.Range.Start.Value && piece.Range.End.Value <= block.Range.End.Value;

    [MethodImpl(Compile.Inline)]
    private static double Min(double a, double b) => double.MinNative(a, b);

    [MethodImpl(Compile.Inline)]
    private static double Max(double a, double b) => double.MaxNative(a, b);

    [MethodImpl(Compile.Inline)]
    private void Note(double error, int entry)
    {
        if (!(error <= _error) && !double.IsNaN(_error))
        {
            (_error, WorstEntry) = (error, entry);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void JudgeRows(ReadOnlySpan<double> w)
    {
        Residuals.Measure(w);
        (_error, WorstEntry, NaturalError) = (0, 0, 0);
        int n = _model.Variables;
        ReadOnlySpan<double> shortfall = Residuals.Values[n..], terms = Residuals.Terms[n..], roots = Residuals.Roots[n..], b = _model.RightSide;
        double overall = 1 + Residuals.Largest.Rows, size = Residuals.Sizes.Rows;
        Floor floor = Residuals.Floors.Rows;
        double rounding = EntryRounding / Tolerance, mostRounding = MostRounding * Residuals.Reach.Rows / Tolerance;
        for (int i = 0; i < b.Length; i++)
        {
            double unit = 1 / roots[i], own = terms[i] + Math.Abs(b[i]);
            double scale = Min(Max(own, floor.At(unit)), Min(overall, size * unit) + Min(rounding * own, mostRounding * unit));
            Note(Math.Abs(shortfall[i]) / scale, n + i);
        }

        IsFeasible = _error <= Tolerance;
    }

    // A variable passes if its force is small, or pushes it against a bound that it has all but reached.
    [MethodImpl(Compile.Hot)]
    private void JudgeCoordinates(ReadOnlySpan<double> w, int first, int end)
    {
        ReadOnlySpan<double> force = Residuals.Values, terms = Residuals.Terms, roots = Residuals.Roots, q = _model.Offset, lower = _model.Lower, upper = _model.Upper;
        Scales scales = CurrentScales;
        double inverseGap = 1 / (Leeway * Math.Max(Math.Min(1, GapFloor), Residuals.GapTerms));
        double costs = _model.HasCallback ? double.PositiveInfinity : Leeway * Residuals.LargestOffset, rounding = EntryRounding / Tolerance;
        ReadOnlySpan<double> curvature = Scaling.Curvature;
        bool flat = Residuals.Peaks.Curvature == 0;
        for (int j = first; j < end; j++)
        {
            double u = w[j], width = upper[j] > lower[j] ? upper[j] - lower[j] + Math.Abs(u) : double.PositiveInfinity;
            double inverse = Max(1 / Min(scales.Length(Math.Abs(u), roots[j]), width * Leeway), Math.Abs(force[j]) * inverseGap);
            double own = terms[j] + Math.Abs(q[j]), strength = scales.Force(own, roots[j]);
            double push = force[j] / (q[j] != 0 && (flat || curvature[j] == 0) ? Min(strength, costs + (rounding * own)) : strength);
            double error = Math.Abs(Max((u - upper[j]) * inverse, Min(push, (u - lower[j]) * inverse)));
            if (_model.IsConicProgram)
            {
                NaturalError = Math.Max(NaturalError, error);

                // The gap vouches for a force only if it pushes toward the bound that the gap measures from.
                double toward = push > 0 ? u - lower[j] : upper[j] - u, away = push > 0 ? upper[j] - u : u - lower[j];
                error = toward <= Math.Abs(u) && toward < away ? Max(0, Max(u - upper[j], lower[j] - u) * inverse) : error;
            }

            Note(error, j);
        }
    }

    private void JudgeCone(ReadOnlySpan<double> w, Piece piece, bool isLinear)
    {
        (SimpleCone cone, Range range) = piece;
        ReadOnlySpan<double> u = w[range], force = Residuals.Values[range];
        Span<double> step = _spare.Span[range];
        Scales scales = CurrentScales;
        double root = Residuals.Roots[range][0], length = scales.Length(Vectors.MaxAbs(u), root);
        double strength = scales.Force(Vectors.MaxAbs(Residuals.Terms[range]) + Vectors.MaxAbs(_model.Offset[range]), root);
        TensorPrimitives.Multiply(force, length / strength, step);
        cone.Residual(u, step, _model.Scratch);
        double error = Vectors.MaxAbs(step) / length;
        NaturalError = Math.Max(NaturalError, error);
        if (isLinear && error > Tolerance)
        {
            error = Math.Min(error, Math.Max(Outside(cone, u, step) / length, Outside(cone, force, step) / strength));
        }

        Note(error, range.Start.Value);
    }

    // The largest entry of v − P[v]. The curved cones are their own duals, but that a force on a PSD cone may have any skew part.
    private double Outside(SimpleCone cone, ReadOnlySpan<double> v, Span<double> spare)
    {
        // A Cholesky factorisation shows that a matrix is inside for a tenth of the work of its projection.
        if (cone is PsdCone { Order: int n })
        {
            v.CopyTo(spare);
            SquareMatrices.Symmetrise(n, spare);
            if (_model.Scratch.Spectral.Algebra.Cholesky(n, spare, n))
            {
                return 0;
            }
        }

        TensorPrimitives.Negate(v, spare);
        cone.Project(spare, _model.Scratch);
        return Vectors.MaxAbs(spare);
    }

    // The gap is the force on each variable times its way to the nearer bound, and λᵀ(b − Au).
    // Where that bound is further off than the origin, the force is a residual, and is weighed by the variable's size.
    [MethodImpl(Compile.Hot)]
    private void JudgeGap(ReadOnlySpan<double> w)
    {
        ReadOnlySpan<double> values = Residuals.Values, terms = Residuals.Terms, lower = _model.Lower, upper = _model.Upper;
        double complementarity = 0, violation = 0, held = 0, noise = 0, largest = 0;
        int n = lower.Length, worst = 0;
        for (int k = 0; k < w.Length; k++)
        {
            double way = w[k], value = values[k];
            if (k < n)
            {
                // Were the force's sign to choose the bound, its rounding errors would add up and not average out.
                double bound = way - lower[k] < upper[k] - way ? lower[k] : upper[k];
                if (Math.Abs(way - bound) < Math.Abs(way))
                {
                    (way, held) = (way - bound, held + (value * bound));
                }

                complementarity += way * value;
            }
            else
            {
                violation += way * value;
            }

            noise += way * terms[k] * way * terms[k];
            (largest, worst) = Math.Abs(way * value) > largest ? (Math.Abs(way * value), k) : (largest, worst);
        }

        double size = Math.Max(GapFloor, Math.Max(Residuals.GapTerms, Math.Abs(held)));

        // A gap that rounding hides to more than the share allowed proves nothing, however small it happens to come out.
        double rounding = GapRounding * Math.Sqrt(noise), most = Math.Max(Tolerance, Math.Clamp(StiffRounding, MostRounding, MostStiffGapRounding)) * size;
        GapError = (Math.Abs(complementarity) + Math.Abs(violation)) / (size + (rounding / Tolerance));
        Note(GapError = Math.Max(GapError, rounding > most ? Tolerance * rounding / most : 0), worst);
    }
}
