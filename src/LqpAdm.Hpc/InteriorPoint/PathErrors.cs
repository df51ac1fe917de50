using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>How far the present iterate is from a solution, by the method's own duals and in equilibrated units. It steers, and decides nothing.</summary>
internal sealed class PathErrors(Workspace workspace, ProblemModel model, Linearisation at, KktSystem system, Equilibration equilibration, Barrier[] barriers)
{
    // An outlying b or q leaves a residual that no step can remove, so each entry is let off its datum's rounding.
    private const double Rounding = 8 * Doubles.Epsilon;

    // The share of a residual that the error of a linear solve may add to it.
    private const double Forcing = 0.01;

    // Without cones, one accurate step solves an affine problem.
    private const double NewtonForcing = 1e-11;

    private readonly Slab _errors = workspace.Reserve(model.Variables);
    private double _largestVariable, _largestMultiplier;

    /// <summary>The sum of the cones' ranks.</summary>
    public int Degree { get; private set; }

    /// <summary>The largest residual of the rows.</summary>
    public double Primal { get; private set; }

    /// <summary>The largest residual of the forces.</summary>
    public double Dual { get; private set; }

    /// <summary>sᵀz.</summary>
    public double Gap { get; private set; }

    public double Mu => Degree > 0 ? Gap / Degree : 0;

    /// <summary>The largest variable or multiplier, slacks aside.</summary>
    public double Size => Math.Max(_largestVariable, _largestMultiplier);

    /// <summary>The residual of the forces that adds no more to the gap than one cone does.</summary>
    public double HarmlessForce => Mu / (equilibration.Unit + _largestVariable);

    /// <summary>What a linear solve may leave: little beside the residual that it removes, or else too little to add to the gap.</summary>
    public (double Variables, double Rows) Targets => (
        Target(Dual, HarmlessForce, _largestMultiplier), Target(Primal, Mu / (equilibration.Unit + _largestMultiplier), _largestVariable));

    /// <summary>Begins a run, whose bounds may differ from the last one's.</summary>
    public void Reset()
    {
        Degree = 0;
        foreach (Barrier barrier in barriers)
        {
            barrier.Reset();
            Degree += barrier.Degree;
        }
    }

    /// <summary>Measures at the evaluated point.</summary>
    [MethodImpl(Compile.Hot)]
    public void Measure()
    {
        int n = model.Variables;
        Span<double> errors = _errors.Span;
        ReadOnlySpan<int> places = system.Places;
        ReadOnlySpan<double> w = at.Point, residual = at.Residual, scale = system.Scale, roots = system.Roots, q = model.Offset, b = model.RightSide;
        residual[..n].CopyTo(errors);
        double gap = 0, primal = 0, dual = 0, variables = 0, rows = 0;
        foreach (Barrier barrier in barriers)
        {
            gap += barrier.SubtractDuals(errors);
        }

        for (int j = 0; j < q.Length; j++)
        {
            dual = double.MaxNative(dual, (Math.Abs(errors[j]) - (Rounding * Math.Abs(q[j]))) * scale[j]);
            variables = double.MaxNative(variables, places[j] == -1 ? 0 : Math.Abs(w[j]) * roots[j]);
        }

        for (int i = 0; i < b.Length; i++)
        {
            primal = double.MaxNative(primal, (Math.Abs(residual[n + i]) - (Rounding * Math.Abs(b[i]))) * scale[n + i]);
            rows = double.MaxNative(rows, Math.Abs(w[n + i]) * roots[n + i]);
        }

        (Primal, Dual, Gap, _largestVariable, _largestMultiplier) = (primal, dual, gap, variables, rows);
    }

    /// <summary>The gap beside the objective's terms.</summary>
    public double RelativeGap()
    {
        ReadOnlySpan<double> u = at.Point[..model.Variables];
        double terms = Math.Max(Math.Abs(TensorPrimitives.Dot(u, at.Value)), Math.Abs(TensorPrimitives.Dot(u, model.Offset)));
        return Gap / Math.Max(terms, equilibration.Unit * equilibration.Unit);
    }

    /// <summary>sᵀz after steps of these lengths along the last direction.</summary>
    public double GapAfter(double primal, double dual)
    {
        double gap = 0;
        foreach (Barrier barrier in barriers)
        {
            gap += barrier.GapAfter(primal, dual);
        }

        return gap;
    }

    private double Target(double residual, double harmless, double terms) => Math.Max(
        Doubles.Epsilon * ((4 * equilibration.Unit) + terms), Degree > 0 ? Forcing * Math.Max(residual, harmless) : NewtonForcing * Math.Max(Primal, Dual));
}
