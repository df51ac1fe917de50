using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// The residuals of the predicted point, computed afresh from the problem. They are taken twice: entry by entry in the caller's
/// units, and in the norms W and H, where no choice of units can make a wrong point look right.
/// </summary>
internal sealed class Residuals(Engine engine)
{
    // The sizes of the terms are kept within these multiples of the size of the data: an answer of zero has no size of its own,
    // and a point that runs off to infinity must not earn a looser test.
    private const double LeastShare = 1e-4, MostShare = 100;
    private const double Rounding = 2e-14;

    private double _primalTerms, _dualTerms, _largestEntry, _primalNorm, _boundsSize;

    /// <summary>The size of (x, y) in W.</summary>
    public double PointSize { get; private set; }

    /// <summary>The size of Ax, By and b in H.</summary>
    public double CoupledSize { get; private set; }

    /// <summary>The size of the forces over W.</summary>
    public double ForceSize { get; private set; }

    /// <summary>max |Ax + By − b|.</summary>
    public double Primal { get; private set; }

    /// <summary>max |u − P[u − (f(u) − Aᵀλ)]|, after <see cref="InCallersUnits"/>.</summary>
    public double Dual { get; private set; }

    /// <summary>Finds the sizes and the primal residual, and leaves f(u) − Aᵀλ in each block's force.</summary>
    public void Measure(double tolerance)
    {
        Coupling coupling = engine.Coupling;
        Span<double> w = engine.Iterates.Predicted, shortfall = coupling.Shortfall(w);
        (Primal, _primalNorm) = (Vectors.MaxAbs(shortfall), Math.Sqrt(Vectors.Square(shortfall, coupling.Penalty)));
        _primalTerms = Math.Max(Vectors.MaxAbs(coupling.RightSide), Vectors.MaxAbs(coupling.Spare));
        (_dualTerms, _largestEntry) = (0, Vectors.MaxAbs(w[..coupling.Range.Start]));

        double point = 0, forces = 0, offsets = 0, unit = 0, coupled = 0, own = 0, penalty = 0;
        bool callbacks = false, homogeneous = Vectors.MaxAbs(coupling.RightSide) == 0;
        _boundsSize = 0;
        foreach (BlockStep block in engine.Blocks)
        {
            (BlockModel model, BlockMetric metric) = (block.Model, block.Metric);
            Span<double> u = block.Predicted, value = block.Subproblem.Change, term = block.Subproblem.Delta;
            model.Evaluate(u, value);
            model.Map.Multiply(transposed: true, w[coupling.Range], -1, default, term);
            forces += Weigh(term, metric);
            TensorPrimitives.Add(value, term, block.Subproblem.Force);

            // f(u) = Ju + q, with a callback's Ju from a difference along u.
            FindLinearTerm(block, value, term);
            forces += Weigh(term, metric);
            TensorPrimitives.Subtract(value, term, term);
            ReadOnlySpan<double> offset = model.IsCallback ? term : model.Function.Offset.Span;
            offsets += Vectors.InverseSquare(offset, metric.Scale);
            homogeneous &= Vectors.MaxAbs(offset) == 0;
            callbacks |= model.IsCallback;
            point += Vectors.Square(u, metric.Scale);
            coupled += coupling.Level * Vectors.Square(u, metric.Gram);
            unit += TensorPrimitives.Sum(metric.Scale);
            own += TensorPrimitives.Sum(metric.Curvature);
            penalty += coupling.Level * TensorPrimitives.Sum(metric.Gram);
            _boundsSize += BoundsSquare(block, term);
        }

        unit = unit > 0 ? unit : 1;
        double right = Vectors.Square(coupling.RightSide, coupling.Penalty), sides = _boundsSize + right;
        double data = Math.Sqrt(homogeneous && _boundsSize == 0 ? unit : Math.Max(Math.Max(offsets, sides), callbacks ? 1e-60 * unit : 0));
        double least = Math.Clamp(Rounding / tolerance, LeastShare, 1);
        double Size(double square, double floor) => Math.Min(MostShare * data, Math.Max(Math.Sqrt(square), least * floor));

        // Where b or q is zero, the floor comes from the other, through the curvature that links points to forces.
        PointSize = Size(point, sides > 0 ? Math.Sqrt(sides) : data);
        CoupledSize = Size(Math.Max(coupled, right), right > 0 ? 0 : penalty > 0 ? data * Math.Sqrt(penalty / unit) : data);
        ForceSize = Size(forces, offsets > 1e-60 * data * data ? Math.Sqrt(offsets) : own > 0 ? data * own / unit : data);
    }

    /// <summary>The larger of the two residuals in W and H, each relative to its size. NaN if either is.</summary>
    public double Relative()
    {
        double dual = 0;
        foreach (BlockStep block in engine.Blocks)
        {
            Span<double> step = block.Subproblem.Delta;
            TensorPrimitives.Divide(block.Subproblem.Force, block.Metric.Scale, step);
            TensorPrimitives.Multiply(step, PointSize / ForceSize, step);
            block.Model.Layout.Residual(block.Predicted, step);
            dual += Vectors.Square(step, block.Metric.Scale);
        }

        // Sizes so small that their squares underflow would let any residual pass.
        return Math.Min(CoupledSize, Math.Min(PointSize, ForceSize)) > 1e-140 ? Math.Max(_primalNorm / CoupledSize, Math.Sqrt(dual) / PointSize) : double.NaN;
    }

    /// <summary>The larger of the two residuals in the caller's units, each over 1 + its largest term. NaN if either is.</summary>
    public double InCallersUnits(double tolerance)
    {
        Dual = 0;
        foreach (BlockStep block in engine.Blocks)
        {
            block.Subproblem.Force.CopyTo(block.Subproblem.Delta);
            block.Model.Layout.Residual(block.Predicted, block.Subproblem.Delta);
            Dual = Math.Max(Dual, Vectors.MaxAbs(block.Subproblem.Delta));
        }

        double rounding = Rounding * _largestEntry / tolerance;
        return Math.Max(Primal / (1 + _primalTerms + rounding), Dual / (1 + _dualTerms + rounding));
    }

    private static void FindLinearTerm(BlockStep block, ReadOnlySpan<double> value, Span<double> term)
    {
        const double Shrink = 1e-4;
        if (block.Model.IsCallback)
        {
            TensorPrimitives.Multiply(block.Predicted, 1 - Shrink, block.Subproblem.Value);
            block.Model.Layout.MoveInside(block.Subproblem.Value);
            block.Model.Evaluate(block.Subproblem.Value, term);
            Vectors.Combine(1 / Shrink, value, -1 / Shrink, term, term);
        }
        else if (block.Model.Function.Offset.IsEmpty)
        {
            value.CopyTo(term);
        }
        else
        {
            TensorPrimitives.Subtract(value, block.Model.Function.Offset.Span, term);
        }
    }

    // How far the boxes lie from the origin, squared, in W.
    private static double BoundsSquare(BlockStep block, Span<double> scratch)
    {
        double sum = 0;
        foreach ((SimpleCone cone, Range range) in block.Model.Layout.Pieces)
        {
            if (cone is BoxCone)
            {
                scratch[range].Clear();
                cone.Project(scratch[range], block.Model.Layout.Scratch);
                sum += Vectors.Square(scratch[range], block.Metric.Scale[range]);
            }
        }

        return sum;
    }

    private double Weigh(ReadOnlySpan<double> term, BlockMetric metric)
    {
        _dualTerms = Math.Max(_dualTerms, Vectors.MaxAbs(term));
        return Vectors.InverseSquare(term, metric.Scale);
    }
}
