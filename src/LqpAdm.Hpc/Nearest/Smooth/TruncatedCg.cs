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
    private readonly Slab _step = workspace.Reserve(length), _residual = workspace.Reserve(length), _direction = workspace.Reserve(length), _work = workspace.Reserve(length);

    public enum Ending
    {
        Converged,
        Boundary,

        /// <summary>The curvature along <see cref="Direction"/> is not positive. The step follows it to the radius, if that is finite.</summary>
        NegativeCurvature,

        /// <summary>The products or the time ran out.</summary>
        Unfinished,
    }

    public ReadOnlySpan<double> Step => _step.Span;

    public ReadOnlySpan<double> Direction => _direction.Span;

    /// <summary>How far the step lowers the quadratic.</summary>
    public double Decrease { get; private set; }

    /// <summary>⟨r, M⁻¹r⟩ for the last residual r = g + Hs.</summary>
    public double Remainder { get; private set; }

    /// <summary>Iterates until the residual has shrunk by the factor <paramref name="forcing"/>, or is under <paramref name="negligible"/>, in the norm of M⁻¹.</summary>
    public Ending Solve(INewtonModel model, ReadOnlySpan<double> gradient, double radius, double forcing, int mostProducts, in Budget budget, double negligible = 0)
    {
        Span<double> step = _step, residual = _residual, direction = _direction, work = _work;
        step.Clear();
        gradient.CopyTo(residual);
        model.Precondition(residual, work);
        TensorPrimitives.Negate(work, direction);
        (Decrease, Remainder) = (0, TensorPrimitives.Dot(residual, work));

        // The inner products of the step and the direction in M follow from recurrences.
        double goal = Math.Max(Math.Abs(forcing * forcing * Remainder), negligible * negligible), stepStep = 0, stepDirection = 0, directionDirection = Remainder;
        for (int products = 0; !(Remainder <= goal); products++)
        {
            if (products == mostProducts || !double.IsFinite(Remainder) || budget.Check(0) != SolveStatus.None)
            {
                return Ending.Unfinished;
            }

            model.Multiply(direction, work);
            double curvature = TensorPrimitives.Dot(direction, work), length = Remainder / curvature;
            double reached = stepStep + (length * ((2 * stepDirection) + (length * directionDirection)));
            if (curvature <= 0 || reached >= radius * radius)
            {
                if (double.IsFinite(radius))
                {
                    length = (Math.Sqrt((stepDirection * stepDirection) + (directionDirection * ((radius * radius) - stepStep))) - stepDirection) / directionDirection;
                    Advance(length, curvature);
                }

                return curvature <= 0 ? Ending.NegativeCurvature : Ending.Boundary;
            }

            Advance(length, curvature);
            TensorPrimitives.MultiplyAdd(work, length, residual, residual);
            model.Precondition(residual, work);
            double next = TensorPrimitives.Dot(residual, work), ratio = next / Remainder;
            Vectors.Combine(ratio, direction, -1, work, direction);
            (stepStep, stepDirection) = (reached, ratio * (stepDirection + (length * directionDirection)));
            (directionDirection, Remainder) = (next + (ratio * ratio * directionDirection), next);
        }

        return Ending.Converged;
    }

    private void Advance(double length, double curvature)
    {
        TensorPrimitives.MultiplyAdd(_direction, length, _step, _step.Span);
        Decrease += length * (Remainder - (0.5 * length * curvature));
    }
}
