using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>
/// A second-order cone under Nesterov–Todd scaling. The scaling R, for which Rs = R⁻¹z = v, is η times a Lorentz boost: it stretches
/// (1, a) by κ and (1, −a) by 1/κ for a unit axis a, and leaves the rest alone. The Hessian is R². Most cones are tiny, so all loops are scalar.
/// </summary>
internal sealed class LorentzCone(Range range, Slab storage, int offset) : CurvedCone(range)
{
    /// <summary>How many vectors of the cone's size it stores.</summary>
    public const int Vectors = 8;

    private const int Slack = 0, Dual = 1, SlackStep = 2, DualStep = 3, Axis = 4, Scaled = 5, Pull = 6, Spare = 7;

    private readonly int _size = range.End.Value - range.Start.Value;
    private double _eta, _kappa, _slackRoot, _dualRoot;

    public override int Degree => 1;

    private Span<double> this[int part]
    {
        [MethodImpl(Compile.Inline)]
        get => storage.Span.Slice(offset + (part * _size), _size);
    }

    public override double Norm(ReadOnlySpan<double> v) => Math.Abs(v[0]) + Math.Sqrt(Tails(v, v));

    public override ReadOnlySpan<double> Start(ReadOnlySpan<double> u, double primal, double dual)
    {
        storage.Span.Slice(offset, Vectors * _size).Clear();
        (this[Slack][0], this[Dual][0]) = (primal, dual);
        u.CopyTo(this[Slack]);
        return this[Slack];
    }

    [MethodImpl(Compile.Hot)]
    public override double SubtractDual(Span<double> force)
    {
        Add(-1, this[Dual], force);
        return Dot(this[Slack], this[Dual]);
    }

    [MethodImpl(Compile.Hot)]
    public override bool Scale()
    {
        Span<double> s = this[Slack], z = this[Dual], axis = this[Axis];
        (_slackRoot, _dualRoot) = (RootOfDeterminant(s), RootOfDeterminant(z));
        double overS = 1 / _slackRoot, overZ = 1 / _dualRoot;
        for (int i = 1; i < axis.Length; i++)
        {
            axis[i] = (z[i] * overZ) - (s[i] * overS);
        }

        // The boost's first column is (z̄ + reflected s̄)/√(2 + 2s̄ᵀz̄), for s̄ and z̄ of determinant 1.
        double length = Math.Sqrt(Tails(axis, axis)), sinh = length / Math.Sqrt(2 + (2 * Math.Max(1, Dot(s, z) * overS * overZ))), inverse = length > 0 ? 1 / length : 0;
        for (int i = 1; i < axis.Length; i++)
        {
            axis[i] *= inverse;
        }

        axis[1] = length > 0 ? axis[1] : 1;
        (_eta, _kappa) = (Math.Sqrt(_dualRoot * overS), sinh + Math.Sqrt(1 + (sinh * sinh)));
        Boost(_eta, _kappa, s, this[Scaled]);
        return s[0] > 0 && z[0] > 0 && double.IsNormal(_eta * _kappa);
    }

    // R² = η²(I + (κ² − 1)ppᵀ − (1 − κ⁻²)mmᵀ), with p and m = (1, ±a)/√2.
    [MethodImpl(Compile.Hot)]
    public override void Assemble(ref KktEntries entries)
    {
        ReadOnlySpan<double> axis = this[Axis], own = entries.Own[Range];
        int first = entries.Places[Range.Start], count = 0;
        Span<double> diagonal = entries.Diagonal.Slice(first, _size), shift = entries.Shift.Slice(first, _size), values = entries.Values;
        double root = _eta * entries.Scale[Range.Start], level = root * root, stretch = _kappa * _kappa, rise = level * (stretch - 1) / 2, fall = rise / stretch;
        if (_size > CurvedPattern.LargestDenseCone)
        {
            (rise, fall) = (Math.Sqrt(rise), Math.Sqrt(fall));
            (entries.Diagonal[entries.Positive], entries.Diagonal[entries.Negative]) = (1, -1);
            entries.Shift[entries.Positive++] = entries.Shift[entries.Negative++] = 0;
            for (int j = 0; j < diagonal.Length; j++)
            {
                diagonal[j] = own[j] + level;
                values[count++] = j == 0 ? fall : -fall * axis[j];
                values[count++] = j == 0 ? rise : rise * axis[j];
            }
        }
        else
        {
            for (int j = 0; j < diagonal.Length; j++)
            {
                diagonal[j] = own[j] + level + ((rise - fall) * (j == 0 ? 1 : axis[j] * axis[j]));

                // The least eigenvalue is lost under the rounding of the largest, and must not turn negative.
                shift[j] += 4 * Doubles.Epsilon * diagonal[j];
                for (int i = j + 1; i < diagonal.Length; i++)
                {
                    values[count++] = axis[i] * (j == 0 ? rise + fall : (rise - fall) * axis[j]);
                }
            }
        }

        entries.Values = values[count..];
    }

    // The pull p has v ∘ R⁻¹p = target · e − share · RΔs ∘ R⁻¹Δz.
    [MethodImpl(Compile.Hot)]
    public override void Aim(double target, double secondOrder, Span<double> side)
    {
        Span<double> pull = this[Pull], other = this[Spare], v = this[Scaled];
        if (target == 0 && secondOrder == 0)
        {
            pull.Clear();
            return;
        }

        Boost(_eta, _kappa, this[SlackStep], pull);
        Boost(1 / _eta, 1 / _kappa, this[DualStep], other);
        double head = target - (secondOrder * Dot(pull, other));
        for (int i = 1; i < pull.Length; i++)
        {
            pull[i] = -secondOrder * ((pull[0] * other[i]) + (other[0] * pull[i]));
        }

        double first = pull[0] = ((v[0] * head) - Tails(v, pull)) / (_slackRoot * _dualRoot), inverse = 1 / v[0];
        for (int i = 1; i < pull.Length; i++)
        {
            pull[i] = (pull[i] - (first * v[i])) * inverse;
        }

        Boost(_eta, _kappa, pull, pull);
        Add(1, pull, side);
    }

    [MethodImpl(Compile.Hot)]
    public override void Follow(ReadOnlySpan<double> step, ReadOnlySpan<double> multiplierStep, double accuracy, ref double primal, ref double dual)
    {
        Span<double> s = this[Slack], z = this[Dual], dualStep = this[DualStep], slackStep = this[SlackStep], pull = this[Pull];
        Boost(_eta * _eta, _kappa * _kappa, step, dualStep);
        for (int i = 0; i < dualStep.Length; i++)
        {
            (slackStep[i], dualStep[i]) = (step[i], pull[i] - z[i] - dualStep[i]);
        }

        Products = (Dot(s, z), Dot(step, z), Dot(s, dualStep), Dot(step, dualStep));
        (primal, dual) = (Math.Min(primal, Reach(s, _slackRoot, step)), Math.Min(dual, Reach(z, _dualRoot, dualStep)));
    }

    [MethodImpl(Compile.Hot)]
    public override void Advance(double primal, double dual)
    {
        Add(primal, this[SlackStep], this[Slack]);
        Add(dual, this[DualStep], this[Dual]);
    }

    [MethodImpl(Compile.Inline)]
    private static double Tails(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 1; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    [MethodImpl(Compile.Inline)]
    private static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => (a[0] * b[0]) + Tails(a, b);

    [MethodImpl(Compile.Inline)]
    private static void Add(double scale, ReadOnlySpan<double> v, Span<double> sum)
    {
        for (int i = 0; i < sum.Length; i++)
        {
            sum[i] += scale * v[i];
        }
    }

    private static double RootOfDeterminant(ReadOnlySpan<double> v)
    {
        double norm = Math.Sqrt(Tails(v, v));
        return Math.Sqrt((v[0] - norm) * (v[0] + norm));
    }

    // The boost that takes the point to a multiple of e shows the least eigenvalue of the step.
    [MethodImpl(Compile.Hot)]
    private static double Reach(ReadOnlySpan<double> point, double root, ReadOnlySpan<double> step)
    {
        double head = ((point[0] * step[0]) - Tails(point, step)) / root, along = (head + step[0]) / (point[0] + root), squares = 0;
        for (int i = 1; i < point.Length; i++)
        {
            double entry = step[i] - (along * point[i]);
            squares += entry * entry;
        }

        return root / Math.Max(0, Math.Sqrt(squares) - head);
    }

    [MethodImpl(Compile.Hot)]
    private void Boost(double factor, double stretch, ReadOnlySpan<double> v, Span<double> result)
    {
        ReadOnlySpan<double> axis = this[Axis];
        double along = Tails(axis, v), plus = (v[0] + along) * stretch / 2, minus = (v[0] - along) / (2 * stretch);
        for (int i = 1; i < result.Length; i++)
        {
            result[i] = factor * (v[i] - (along * axis[i]) + ((plus - minus) * axis[i]));
        }

        result[0] = factor * (plus + minus);
    }
}
