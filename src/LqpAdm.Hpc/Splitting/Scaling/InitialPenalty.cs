using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The first level ω of the penalty. It matches the operators' curvature, or where they have none, the ratio of f to b.</summary>
internal static class InitialPenalty
{
    // So many variables of a block are enough for a guess, and logarithms are slow.
    private const int SampleSize = 256;

    public static double Guess(Coupling coupling, BlockStep[] blocks)
    {
        double logs = 0, valueSquare = 0;
        int withCurvature = 0, coupled = 0;
        foreach (BlockStep block in blocks)
        {
            using ScratchVectors.Loan value = block.Scratch.Lend();
            if (block.Model.IsCallback && coupling.Count > 0)
            {
                block.Model.Evaluate(block.Current, value.Span);
            }

            ReadOnlySpan<double> curvature = block.Metric.Curvature, gram = block.Metric.Gram;
            ReadOnlySpan<double> values = block.Model.IsCallback ? value.Span : block.Model.Function.Offset.Span;
            for (int j = 0, stride = (gram.Length / SampleSize) | 1; j < gram.Length; j += stride)
            {
                if (gram[j] > 0)
                {
                    coupled += stride;
                    valueSquare += values.IsEmpty ? 0 : stride * values[j] * values[j] / gram[j];
                    if (curvature[j] > 0)
                    {
                        withCurvature += stride;
                        logs += stride * Math.Log(curvature[j] / gram[j]);
                    }
                }
            }
        }

        double level = withCurvature > 0 ? Math.Exp(logs / withCurvature) : 0;
        if (withCurvature < coupled / 2.0 && !coupling.RightSide.IsEmpty)
        {
            double ratio = Math.Sqrt(valueSquare / Vectors.Square(coupling.RightSide, coupling.Shape));
            level = double.IsNormal(ratio) ? Math.Max(level, ratio) : level;
        }

        return double.IsNormal(level) ? level : 1;
    }
}
