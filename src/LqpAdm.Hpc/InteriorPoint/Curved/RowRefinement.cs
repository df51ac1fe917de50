using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>
/// Makes a step meet the rows, when cones are eliminated. Near a degenerate solution, the rounding of the Schur complement swamps its
/// least eigenvalues, and refinement against K cannot see that. So this runs flexible conjugate gradients on the rows themselves, with
/// K as the preconditioner. It sums whole steps, so the residual that it sees is the one that the point will have.
/// </summary>
internal sealed class RowRefinement(Workspace workspace, ProblemModel model)
{
    private const int MaxSteps = 24;

    private readonly Slab _directions = workspace.Reserve((long)MaxSteps * model.Length), _images = workspace.Reserve((long)MaxSteps * model.Rows);
    private readonly Slab _spare = workspace.Reserve(model.Rows), _residual = workspace.Reserve(model.Rows);

    /// <summary>Whether the last step missed its target before it was refined.</summary>
    public bool WasNeeded { get; set; }

    /// <summary>Refines until the equilibrated residual is under the target, or stops falling. The right side is overwritten.</summary>
    public void Refine(KktSystem system, ReadOnlySpan<double> shortfall, Span<double> side, Span<double> step, double target, (double, double)? inner)
    {
        int n = model.Variables, steps = 0, best = 0;
        Span<double> residual = side[n..], lengths = stackalloc double[MaxSteps], energies = stackalloc double[MaxSteps];
        model.Couple(step, -1, shortfall, residual, _spare);
        double least = Size(system, residual), first = least;
        WasNeeded = least > target;
        for (; steps < Tuning.Get("MS", 8) && least > target && steps - best < Tuning.Get("MP", 3); steps++)
        {
            Span<double> direction = Direction(steps), image = Image(steps);
            side[..n].Clear();
            system.Solve(side, direction, inner);
            model.Couple(direction, 1, default, image, _spare);
            bool cg = Tuning.Get("CG", 1) > 0;
            for (int k = 0; k < steps; k++)
            {
                double overlap = (cg ? TensorPrimitives.Dot(image, Direction(k)[n..]) : Dot(system, image, Image(k))) / energies[k];
                TensorPrimitives.MultiplyAdd(Direction(k), -overlap, direction, direction);
                TensorPrimitives.MultiplyAdd(Image(k), -overlap, image, image);
            }

            energies[steps] = cg ? TensorPrimitives.Dot(image, direction[n..]) : Dot(system, image, image);
            lengths[steps] = (cg ? TensorPrimitives.Dot(residual, direction[n..]) : Dot(system, image, residual)) / energies[steps];
            TensorPrimitives.MultiplyAdd(image, -lengths[steps], residual, residual);
            if (Size(system, residual) is var error && error < 0.9 * least)
            {
                (least, best) = (error, steps + 1);
            }
        }

        for (int k = 0; k < best; k++)
        {
            TensorPrimitives.MultiplyAdd(Direction(k), lengths[k], step, step);
        }

        if (Tuning.Trace && steps > 0)
        {
            Console.Write($"[{first:0e0} {least:0e0} t {target:0e0} {best}] ");
        }
    }

    private Span<double> Direction(int index) => _directions.Span.Slice(index * model.Length, model.Length);

    private Span<double> Image(int index) => _images.Span.Slice(index * model.Rows, model.Rows);

    private double Dot(KktSystem system, ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        TensorPrimitives.Multiply(a, system.Scale[model.Variables..], _spare.Span);
        TensorPrimitives.Multiply(b, system.Scale[model.Variables..], _residual.Span);
        return TensorPrimitives.Dot<double>(_spare, _residual);
    }

    private double Size(KktSystem system, ReadOnlySpan<double> residual)
    {
        TensorPrimitives.Multiply(residual, system.Scale[model.Variables..], _spare.Span);
        return Vectors.MaxAbs(_spare);
    }
}
