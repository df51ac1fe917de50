using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The first level ω of the penalty. It should match the operators' curvature, or where they are flat, the ratio of the forces to b.</summary>
internal static class InitialPenalty
{
    // So many variables of a block are enough for a guess, and logarithms are slow.
    private const int SampleSize = 256;

    public static double Guess(Coupling coupling, BlockStep[] blocks)
    {
        double logs = 0, forces = 0;
        int curved = 0, coupled = 0;
        foreach (BlockStep block in blocks)
        {
            using ScratchVectors.Loan value = block.Scratch.Lend();
            if (block.Model.IsCallback && coupling.Count > 0)
            {
                block.Model.Evaluate(block.Current, value.Span);
            }

            ReadOnlySpan<double> curvature = block.Metric.Curvature, gram = block.Metric.Gram;
            ReadOnlySpan<double> force = block.Model.IsCallback ? value.Span : block.Model.Function.Offset.Span;
            for (int j = 0, stride = (gram.Length / SampleSize) | 1; j < gram.Length; j += stride)
            {
                if (gram[j] > 0)
                {
                    coupled += stride;
                    forces += force.IsEmpty ? 0 : stride * force[j] * force[j] / gram[j];
                    if (curvature[j] > 0)
                    {
                        curved += stride;
                        logs += stride * Math.Log(curvature[j] / gram[j]);
                    }
                }
            }
        }

        double byCurvature = curved > 0 ? Math.Exp(logs / curved) : 0;
        double byForces = coupling.RightSide.IsEmpty ? 0 : Math.Sqrt(forces / Vectors.Square(coupling.RightSide, coupling.Shape));
        double level = double.IsNormal(byForces) && (curved < coupled / 2.0 || blocks[0].Model.IsCallback || blocks[1].Model.IsCallback)
            ? Math.Max(byCurvature, byForces)
            : byCurvature;
        return double.IsNormal(level) ? level : 1;
    }
}
