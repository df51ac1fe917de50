using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The truncated conjugate gradient method of Steihaug and Toint. It minimises ⟨g, s⟩ + ½⟨s, Hs⟩ over the steps s within a radius, which
/// is measured in the norm of the preconditioner M.
/// </summary>
internal sealed class TruncatedCg(Workspace workspace, int length)
{
    private readonly Slab _step = workspace.Reserve(length), _residual = workspace.Reserve(length);
    private readonly Slab _direction = workspace.Reserve(length), _work = workspace.Reserve(length);
    private int _count;

    public enum Ending
    {
        Converged,
        Boundary,

        /// <summary>The curvature along <see cref="Direction"/> is not positive. The step follows it to the radius, if that is finite.</summary>
        NegativeCurvature,

        /// <summary>The products or the time ran out.</summary>
        Unfinished,
    }

    public ReadOnlySpan<double> Step => _step.Span[.._count];

    public ReadOnlySpan<double> Direction => _direction.Span[.._count];

    /// <summary>The products that went into the step.</summary>
    public int Products { get; private set; }

    /// <summary>How far the step lowers the quadratic.</summary>
    public double Decrease { get; private set; }

    /// <summary>⟨r, M⁻¹r⟩ for the last residual r = g + Hs.</summary>
    public double Remainder { get; private set; }

    /// <summary>Iterates until the residual has shrunk by the factor <paramref name="forcing"/>, or is under <paramref name="negligible"/>, in the norm of M⁻¹.</summary>
    public Ending Solve(
        INewtonModel model,
        ReadOnlySpan<double> gradient,
        double radius,
        double forcing,
        int mostProducts,
        Budget? budget,
        double negligible = 0)
    {
        _count = gradient.Length;
        Span<double> residual = _residual.Span[.._count], direction = _direction.Span[.._count], work = _work.Span[.._count];
        _step.Span[.._count].Clear();
        gradient.CopyTo(residual);
        model.Precondition(residual, work);
        TensorPrimitives.Negate(work, direction);
        (Decrease, Remainder) = (0, model.Dot(residual, work));
        double goal = Math.Max(Math.Abs(forcing * forcing * Remainder), negligible * negligible);

        // The inner products of the step and the direction in M follow from recurrences.
        double stepStep = 0, stepDirection = 0, directionDirection = Remainder;
        for (Products = 0; !(Remainder <= goal); Products++)
        {
            if (Products == mostProducts || !double.IsFinite(Remainder) || budget?.Check(0) is not (null or SolveStatus.None))
            {
                return Ending.Unfinished;
            }

            model.Multiply(direction, work);
            double curvature = model.Dot(direction, work), length = Remainder / curvature;
            if (!double.IsFinite(curvature))
            {
                return Ending.Unfinished;
            }

            double reached = stepStep + (length * ((2 * stepDirection) + (length * directionDirection)));
            if (curvature <= 0 || reached >= radius * radius)
            {
                if (double.IsFinite(radius))
                {
                    length = (Math.Sqrt((stepDirection * stepDirection) + (directionDirection * ((radius * radius) - stepStep))) - stepDirection) / directionDirection;
                    Advance(model, length, curvature);
                }

                return curvature <= 0 ? Ending.NegativeCurvature : Ending.Boundary;
            }

            Advance(model, length, curvature);
            TensorPrimitives.MultiplyAdd(work, length, residual, residual);
            model.Precondition(residual, work);
            double next = model.Dot(residual, work), ratio = next / Remainder;
            Vectors.Combine(ratio, direction, -1, work, direction);
            (stepStep, stepDirection) = (reached, ratio * (stepDirection + (length * directionDirection)));
            (directionDirection, Remainder) = (next + (ratio * ratio * directionDirection), next);
        }

        return Ending.Converged;
    }

    private void Advance(INewtonModel model, double length, double curvature)
    {
        TensorPrimitives.MultiplyAdd(Direction, length, Step, _step.Span[.._count]);
        model.Advanced(length);
        Decrease += length * (Remainder - (0.5 * length * curvature));
    }
}
