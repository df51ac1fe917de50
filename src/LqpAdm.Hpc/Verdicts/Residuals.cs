using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>The KKT residuals of a point, computed afresh from the problem, and the sizes that they are to be judged against.</summary>
internal sealed class Residuals(Workspace workspace, ProblemModel model, Scaling scaling, double tolerance)
{
    // The sizes of the terms are kept within these multiples of the size of the data: an answer of zero has no size of its own,
    // and a point that runs off to infinity must not earn a looser test.
    private const double LeastShare = 1e-4, MostShare = 100;

    // An objective of zero says nothing of the size of a problem, so the floor stays above this share of the data.
    private const double FloorShare = 1e-3;

    // Terms this far above the data belong to a point that has run off. It is then held to the data of its own kind: b for rows, q for forces.
    private const double RunOff = 1e6;

    // Under a tolerance near rounding, a size that is a mere floor cannot be a small share of the data.
    private const double NearRounding = 2e-14;

    // The relative step along u by which a callback's value is split into a linear part and a constant one.
    private const double Shrink = 1e-4;

    private readonly Slab _values = workspace.Reserve(model.Length), _terms = workspace.Reserve(model.Length), _roots = workspace.Reserve(model.Length);
    private readonly Slab _spare = workspace.Reserve(model.Length), _linear = workspace.Reserve(model.Variables);

    /// <summary>The force f(u) − Aᵀλ, and then the shortfall b − Au.</summary>
    public ReadOnlySpan<double> Values => _values.Span;

    /// <summary>The size of the terms that each of the <see cref="Values"/> is a sum of, b and q aside.</summary>
    public ReadOnlySpan<double> Terms => _terms.Span;

    /// <summary>√W and √H.</summary>
    public ReadOnlySpan<double> Roots => _roots.Span;

    /// <summary>The equilibrated size of q, b and the bounds that matter.</summary>
    public double Data { get; private set; }

    /// <summary>The part of <see cref="Data"/> that the rows, and the forces, are held to.</summary>
    public (double Rows, double Forces) Reach { get; private set; }

    /// <summary>The floors of the variables, the rows and the forces.</summary>
    public (Floor Point, Floor Rows, Floor Forces) Floors { get; private set; }

    /// <summary>The equilibrated sizes of u, of the terms of the rows, and of the forces.</summary>
    public (double Point, double Rows, double Forces) Sizes { get; private set; }

    /// <summary>The largest variable, and the largest term of the rows and of the forces, in the caller's units.</summary>
    public (double Point, double Rows, double Forces) Largest { get; private set; }

    /// <summary>The largest entry of q, in the caller's units.</summary>
    public double LargestOffset { get; private set; }

    /// <summary>The largest equilibrated term of any force or row, and the largest that comes from the operator's curvature.</summary>
    public (double All, double Curvature) Peaks { get; private set; }

    /// <summary>The counterparts of <see cref="Sizes"/> in the Euclidean norms H and W⁻¹, for a method's running estimates.</summary>
    public (double Rows, double Forces) Norms { get; private set; }

    /// <summary>The largest of the inner products whose difference is the duality gap: uᵀMu, qᵀu and bᵀλ.</summary>
    public double GapTerms { get; private set; }

    /// <summary>Calls a callback twice. u must be strictly inside a callback's cone.</summary>
    [MethodImpl(Compile.Hot)]
    public void Measure(ReadOnlySpan<double> w)
    {
        int n = model.Variables;
        Span<double> values = _values.Span, spare = _spare.Span, linear = _linear.Span, terms = _terms.Span, roots = _roots.Span;
        ReadOnlySpan<double> b = model.RightSide, lower = model.Lower, upper = model.Upper, curvature = scaling.Curvature;
        TensorPrimitives.Sqrt(scaling.Weights, roots);
        model.SizeTerms(w, transposed: false, terms, spare);
        model.Couple(w, -1, b, values[n..], spare[n..]);
        Extent point = default, sides = default, offsets = default, forces = default, rows = default, bounds = default;
        double largestForce = 0, peak = 0, bent = 0, quadratic = 0, constant = 0;
        foreach (BlockModel block in model.Blocks)
        {
            Range range = block.Range;
            block.Evaluate(w[range], values[range]);
            FindLinearPart(block, w[range], values[range], linear[range], spare[range]);
            block.Map.Multiply(transposed: true, w[n..], -1, default, spare[range]);
            bool callback = block.IsCallback, hidden = callback || block.Matrix.IsMatrixFree;
            ReadOnlySpan<double> q = model.Offset;
            for (int j = range.Start.Value, end = range.End.Value; j < end; j++)
            {
                double u = w[j], root = roots[j], inverse = 1 / root, offset = callback ? values[j] - linear[j] : q[j];
                double force = double.MaxNative(Math.Abs(linear[j]), Math.Abs(spare[j]));
                values[j] += spare[j];
                terms[j] += hidden ? curvature[j] * Math.Abs(u) : 0;
                largestForce = double.MaxNative(largestForce, force);
                (peak, bent) = (double.MaxNative(peak, terms[j] * inverse), double.MaxNative(bent, curvature[j] * Math.Abs(u) * inverse));
                (quadratic, constant) = (quadratic + (u * linear[j]), constant + (u * offset));
                point.Add(u * root);
                forces.Add(force * inverse);
                offsets.Add(offset * inverse);

                // An entry that is held up by a bound, or is well on its way to one, has not run off.
                double ahead = u > 0 ? upper[j] : -lower[j];
                bounds.Add(root * (2 * Math.Abs(u) >= ahead ? Math.Abs(u) : double.MaxNative(0, double.MaxNative(lower[j], -upper[j]))));
            }
        }

        double unit = n > 0 ? TensorPrimitives.Sum(scaling.Variables) : 1, curved = n > 0 ? TensorPrimitives.Sum(curvature) / unit : 0;
        double coupled = Math.Sqrt(Math.Max(1 - curved, Doubles.Epsilon)), largestRow = 0, priced = 0;
        bool hiddenRows = model.Blocks[0].Map.IsMatrixFree || model.Blocks[^1].Map.IsMatrixFree;
        for (int i = n; i < w.Length; i++)
        {
            double side = b[i - n];
            terms[i] += hiddenRows ? coupled * point.Largest / roots[i] : 0;
            largestRow = double.MaxNative(largestRow, double.MaxNative(Math.Abs(side), Math.Abs(spare[i])));
            priced += side * w[i];
            sides.Add(side * roots[i]);
            rows.Add((Math.Abs(side) + terms[i]) * roots[i]);
        }

        (Largest, GapTerms) = ((Vectors.MaxAbs(w[..n]), largestRow, largestForce), Math.Max(Math.Abs(priced), Math.Max(Math.Abs(quadratic), Math.Abs(constant))));

        // Equilibration counts a skew operator's entries as curvature, but they add nothing to uᵀMu.
        Peaks = (Math.Max(peak, rows.Largest), Math.Abs(quadratic) > FloorShare * GapTerms ? bent : 0);
        double given = Math.Max(sides.Largest, bounds.Largest), data = Math.Max(given, offsets.Largest), typical = Math.Sqrt(unit / Math.Max(n, 1));
        Data = data = data == 0 ? typical : Math.Max(data, model.HasCallback ? Doubles.Negligible * typical : 0);

        // Without curvature, nothing ties the scale of b to that of q.
        bool untied = curved == 0 && !model.HasCallback, forcesRanOff = point.Largest > RunOff * data && peak > MostShare * Peaks.Curvature;
        Reach = (
            given > 0 && (untied || rows.Largest > RunOff * data) ? given : data,
            offsets.Largest == 0 ? data : forcesRanOff ? offsets.Least : untied ? offsets.Largest : data);

        // Where b or q is zero, the floor comes from the other, through the curvature that links points to forces.
        Sizes = (
            Confine(point.Largest, given > 0 ? given : data, Reach.Rows),
            Confine(rows.Largest, sides.Largest > 0 ? 0 : given > 0 ? given : data * coupled, Reach.Rows),
            Confine(forces.Largest, offsets.Largest > Doubles.Negligible * data ? offsets.Largest : curved > 0 ? data * curved : data, Reach.Forces));
        Norms = (Sizes.Rows * rows.Spread, Sizes.Forces * forces.Spread);
        for (int j = 0; j < n && hiddenRows; j++)
        {
            terms[j] += Sizes.Forces * roots[j];
        }

        // Equilibration cannot tell how to share a factor between the lengths and the forces of a part of the problem, so the data's size
        // may be inflated. The objective, their product, is not. Nor may q loosen the rows, or b the forces, where they have data of their own.
        double most = Math.Min(data, Math.Max(Math.Sqrt(GapTerms), FloorShare * data));
        double mostLength = given > 0 ? Math.Min(most, Math.Max(given, Math.Max(point.Largest, rows.Largest))) : most;
        double mostForce = offsets.Largest > Doubles.Negligible * data ? Math.Min(most, Math.Max(offsets.Largest, forces.Largest)) : most;
        LargestOffset = Vectors.MaxAbs(model.Offset);
        double rowTerms = Math.Max(largestRow, Vectors.MaxAbs(terms[n..])), forceTerms = Math.Max(point.Largest > RunOff * data ? 0 : Vectors.MaxAbs(linear), LargestOffset);

        // A callback's weights can be far off where it is flat or steep, so there they may only tighten a floor.
        (double leastSide, double leastOffset) = model.HasCallback ? (0, 0)
            : sides.Least + offsets.Least == 0 ? (LeastShare * Sizes.Point, LeastShare * Sizes.Point)
            : (sides.Least > 0 ? sides.Least : offsets.Least, offsets.Least > 0 ? offsets.Least : sides.Least);
        bool hasLengths = given > 0 && rowTerms > 0, hasForces = !model.HasCallback && offsets.Largest > 0;
        Floors = (
            new(1, leastSide, mostLength),
            new(hasLengths ? Math.Min(1, rowTerms) : 1, sides.Least > 0 || !hasLengths ? leastSide : 0, mostLength),
            new(hasForces ? Math.Min(1, forceTerms) : 1, leastOffset, mostForce));
    }

    private static void FindLinearPart(BlockModel block, ReadOnlySpan<double> u, ReadOnlySpan<double> value, Span<double> linear, Span<double> spare)
    {
        if (block.IsCallback)
        {
            TensorPrimitives.Multiply(u, 1 - Shrink, spare);
            block.Layout.MoveInside(spare);
            block.Evaluate(spare, linear);
            Vectors.Combine(1 / Shrink, value, -1 / Shrink, linear, linear);
        }
        else if (block.Function.Offset.IsEmpty)
        {
            value.CopyTo(linear);
        }
        else
        {
            TensorPrimitives.Subtract(value, block.Function.Offset.Span, linear);
        }
    }

    private double Confine(double size, double floor, double data) =>
        Math.Min(MostShare * data, Math.Max(size, Math.Clamp(NearRounding / tolerance, LeastShare, 1) * floor));

    /// <summary>The largest and the smallest nonzero magnitude of some numbers.</summary>
    private struct Extent
    {
        private double _squares;

        public double Largest { get; private set; }

        /// <summary>0 if all are.</summary>
        public double Least { get; private set; }

        /// <summary>Their Euclidean norm over the largest.</summary>
        public readonly double Spread => _squares > 0 ? Math.Sqrt(_squares) / Largest : 1;

        [MethodImpl(Compile.Inline)]
        public void Add(double value)
        {
            double size = Math.Abs(value);
            _squares += size * size;
            Largest = double.MaxNative(Largest, size);
            Least = size > 0 && (size < Least || Least == 0) ? size : Least;
        }
    }
}
