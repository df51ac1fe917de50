using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Cones;

/// <summary>A simple cone and its place in a block.</summary>
internal readonly record struct Piece(SimpleCone Cone, Range Range);

/// <summary>A block's cone as a row of simple ones, with the operations that run over all of them.</summary>
internal sealed class ConeLayout
{
    // Values that were made equal by a few multiplications still differ by this share.
    private const double Rounding = 1e-14;

    public ConeLayout(Cone cone, ConeScratch scratch)
    {
        int end = 0;
        Pieces = [.. cone.Factors().Select(factor => new Piece(factor, end..(end += factor.Size)))];
        Conic = [.. Pieces.Where(piece => piece.Cone is not CoordinateCone)];
        Scratch = scratch;
    }

    public Piece[] Pieces { get; }

    /// <summary>The PSD and second-order pieces, within which all weights must be uniform.</summary>
    public Piece[] Conic { get; }

    public ConeScratch Scratch { get; }

    public static int LargestPsdOrder(Cone cone) => cone.Factors().OfType<PsdCone>().Select(psd => psd.Order).DefaultIfEmpty().Max();

    public void Project(Span<double> u)
    {
        foreach ((SimpleCone cone, Range range) in Pieces)
        {
            cone.Project(u[range], Scratch);
        }
    }

    public void MoveInside(Span<double> u, double margin = 0)
    {
        foreach ((SimpleCone cone, Range range) in Pieces)
        {
            cone.MoveInside(u[range], margin, Scratch);
        }
    }

    public void Residual(ReadOnlySpan<double> u, Span<double> step)
    {
        foreach ((SimpleCone cone, Range range) in Pieces)
        {
            cone.Residual(u[range], step[range], Scratch);
        }
    }

    public double Support(Span<double> v)
    {
        double sum = 0;
        foreach ((SimpleCone cone, Range range) in Pieces)
        {
            sum += cone.Support(v[range], Scratch);
        }

        return sum;
    }

    /// <summary>Whether the values are the same, to rounding, within each conic piece.</summary>
    public bool IsUniform(ReadOnlySpan<double> values)
    {
        foreach ((_, Range range) in Conic)
        {
            double largest = TensorPrimitives.Max(values[range]);
            if (largest - TensorPrimitives.Min(values[range]) > Rounding * Math.Abs(largest))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Replaces the values within each conic piece by their mean.</summary>
    public void MakeUniform(Span<double> values)
    {
        foreach ((SimpleCone cone, Range range) in Conic)
        {
            Span<double> piece = values[range];
            if (piece.ContainsAnyExcept(piece[0]))
            {
                piece.Fill(TensorPrimitives.Sum(piece) / cone.Size);
            }
        }
    }
}
