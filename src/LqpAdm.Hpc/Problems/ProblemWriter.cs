using System.Diagnostics;
using System.Text.Json;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>Writes a problem with stored matrices, and a start, in the JSON that the tool reads.</summary>
internal sealed class ProblemWriter(Utf8JsonWriter json)
{
    // The JSON writer holds all its output until it is flushed.
    private const int MostPendingBytes = 1 << 16;

    /// <summary>Takes in a block's changed data, and throws unless a file can state it.</summary>
    public static void Check(Block block, string name)
    {
        AffinePart linear = block.Function.Linear;
        if (block.Function.Callbacks.Length > 0 || linear.Matrix is { IsMatrixFree: true } || block.Map is { IsMatrixFree: true })
        {
            throw new InvalidOperationException(
                $"The problem cannot be written: {name} has a callback or a matrix-free map, and a file holds only stored matrices.");
        }

        linear.Refresh();
        Require.Finite(linear.Offset.Span, $"{name}'s q");
        Require.Finite(linear.Matrix is SparseMap sparse ? sparse.Compressed.Values : default, $"{name}'s M");
        CheckWeights(block.ProximalWeights.Span, block.Size, nameof(block.ProximalWeights));
        foreach (SimpleCone cone in block.Cone.Factors())
        {
            cone.Validate();
        }
    }

    /// <summary>There may be no weight, one for all, or one for each.</summary>
    public static void CheckWeights(ReadOnlySpan<double> weights, int count, string name)
    {
        Require.Positive(weights, name);
        CheckOptional(weights.Length == 1 ? default : weights, count, name);
    }

    /// <summary>The vector is empty, or finite and of the given length.</summary>
    public static void CheckOptional(ReadOnlySpan<double> values, int count, string name)
    {
        Require.Length(values.Length, values.IsEmpty ? 0 : count, name);
        Require.Finite(values, name);
    }

    /// <summary>Writes data that have passed the checks.</summary>
    public void Write(Problem problem, ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<double> lambda)
    {
        json.WriteStartObject();
        WriteBlock("x", problem.X);
        if (problem.Y.Size > 0)
        {
            WriteBlock("y", problem.Y);
        }

        if (problem.Constraints > 0)
        {
            WriteRows(problem);
        }

        WriteWeights("penalties", problem.Penalties.Span);
        json.WriteStartObject("start");
        WriteVector("x", x);
        WriteVector("y", y);
        WriteVector("lambda", lambda);
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private void WriteBlock(string name, Block block)
    {
        json.WriteStartObject(name);
        json.WriteStartArray("cones");
        foreach (SimpleCone cone in block.Cone.Factors())
        {
            WriteCone(cone);
        }

        json.WriteEndArray();
        MonotoneOperator function = block.Function;
        if (function.HasQuadraticTerm && function.IsGradientOfQuadratic())
        {
            WriteMatrix("P", function.Matrix ?? LinearMap.Identity(block.Size, 0));
        }
        else
        {
            WriteMatrix("M", function.Matrix);
        }

        WriteVector("q", function.Offset.Span);
        WriteWeights("proximalWeights", block.ProximalWeights.Span);
        json.WriteEndObject();
    }

    private void WriteCone(SimpleCone cone)
    {
        (string type, int size) = cone switch
        {
            OrthantCone => ("nonnegative", cone.Size),
            FreeCone => ("free", cone.Size),
            BoxCone => ("box", cone.Size),
            SecondOrderCone => ("second-order", cone.Size),
            PsdCone psd => ("psd", psd.Order),
            _ => throw new UnreachableException($"{cone.GetType().Name} has no name in a problem file."),
        };
        json.WriteStartObject();
        json.WriteString("type", type);
        json.WriteNumber("size", size);
        if (cone is BoxCone box)
        {
            WriteVector("lower", box.Lower);
            WriteVector("upper", box.Upper);
        }

        json.WriteEndObject();
    }

    private void WriteRows(Problem problem)
    {
        // A file takes the number of rows from A or B, so one of them must be there.
        LinearMap? second = problem.Y.Size > 0 ? problem.Y.Map : null;
        WriteMatrix("A", problem.X.Map ?? (second is null ? new ScaledIdentity(problem.Constraints, problem.X.Size, 0) : null));
        WriteMatrix("B", second);
        WriteVector("b", problem.RightSide.Span);
        if (problem.Bounds is { } bounds)
        {
            json.WriteStartObject("b");
            WriteVector("lower", bounds.Lower);
            WriteVector("upper", bounds.Upper);
            json.WriteEndObject();
        }
    }

    // The storage is kept, and so is whether the map is updatable, since both decide how a solver goes about it.
    private void WriteMatrix(string name, LinearMap? map)
    {
        if (map is null)
        {
            return;
        }

        json.WriteStartObject(name);
        if (map.DenseValues.IsEmpty)
        {
            WriteEntries(map.Compressed);
        }
        else
        {
            json.WriteStartArray("dense");
            for (int i = 0; i < map.Rows; i++)
            {
                WriteArray(map.DenseValues.Slice(i * map.Columns, map.Columns));
            }

            json.WriteEndArray();
        }

        if (map.IsUpdatable)
        {
            json.WriteBoolean("updatable", true);
        }

        json.WriteEndObject();
    }

    private void WriteEntries(SparseRows matrix)
    {
        json.WriteNumber("rows", matrix.RowCount);
        json.WriteStartArray("entries");
        for (int i = 0; i < matrix.RowCount; i++)
        {
            for (int k = matrix.Starts[i]; k < matrix.Starts[i + 1]; k++)
            {
                WriteArray([i, matrix.Columns[k], matrix.Values[k]]);
            }
        }

        json.WriteEndArray();
    }

    private void WriteWeights(string name, ReadOnlySpan<double> weights)
    {
        if (weights is [double only])
        {
            json.WriteNumber(name, only);
        }
        else
        {
            WriteVector(name, weights);
        }
    }

    private void WriteVector(string name, ReadOnlySpan<double> values)
    {
        if (!values.IsEmpty)
        {
            json.WritePropertyName(name);
            WriteArray(values);
        }
    }

    // Only a bound can be infinite, and null stands for no bound.
    private void WriteArray(ReadOnlySpan<double> values)
    {
        json.WriteStartArray();
        foreach (double value in values)
        {
            if (double.IsFinite(value))
            {
                json.WriteNumberValue(value);
            }
            else
            {
                json.WriteNullValue();
            }

            if (json.BytesPending > MostPendingBytes)
            {
                json.Flush();
            }
        }

        json.WriteEndArray();
    }
}
