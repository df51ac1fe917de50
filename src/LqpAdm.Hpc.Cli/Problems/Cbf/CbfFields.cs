using System.Globalization;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>The fields of a CBF file, line by line and without comments. Files have millions, so none becomes a string.</summary>
internal sealed class CbfFields(Lines lines)
{
    private string _line = "";
    private int _position;
    private int _end;
    private string _form = "";

    /// <summary>The current line, without its comment.</summary>
    public ReadOnlySpan<char> Line => _line.AsSpan(0, _end).Trim();

    /// <summary>Moves to the next line that has a field, if there is one.</summary>
    public bool TryNextLine()
    {
        while (lines.Next() is string line)
        {
            _line = line;
            _position = 0;
            _end = line.IndexOf('#') is int comment and >= 0 ? comment : line.Length;
            if (!Line.IsEmpty)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Moves to a line that must be there.</summary>
    /// <param name="form">What the line must hold, for refusals.</param>
    public void NextLine(string form)
    {
        _form = form;
        if (!TryNextLine())
        {
            throw lines.Refuse($"the file ends where it needs {form}, so it seems cut short.");
        }
    }

    public ReadOnlySpan<char> Word() => TryWord() is { IsEmpty: false } word ? word : throw Misshapen();

    /// <summary>Refuses any field that is left on the line.</summary>
    public void EndLine()
    {
        if (!TryWord().IsEmpty)
        {
            throw Misshapen();
        }
    }

    public int Whole(string what, int least, int most)
    {
        ReadOnlySpan<char> word = Word();
        return WholeOrNaN(word) is double value && value >= least && value <= most
            ? (int)value
            : throw lines.Refuse($"{what} is {InputException.Quote(word)}, but must be a whole number from {least} to {most}.");
    }

    /// <summary>An index from 0, of one of so many things.</summary>
    public int Index(string what, int count) =>
        count > 0 ? Whole(what, 0, count - 1) : throw lines.Refuse($"this entry names {what}, but the file declares none.");

    public double Finite()
    {
        ReadOnlySpan<char> word = Word();
        return Cell.TryParsePlain(word, out double value) && double.IsFinite(value) ? value : lines.Finite(word.ToString());
    }

    public InputException Misshapen() => lines.Refuse($"expected {_form}, but found {InputException.Quote(Line)}.");

    // Programs that keep indices in arrays of doubles write them as 1.0 or 1e+00.
    private static double WholeOrNaN(ReadOnlySpan<char> word) =>
        int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out int plain) ? plain
        : Lines.Parse(word.ToString()) is double value && double.IsInteger(value) ? value
        : double.NaN;

    private ReadOnlySpan<char> TryWord()
    {
        while (_position < _end && char.IsWhiteSpace(_line[_position]))
        {
            _position++;
        }

        int start = _position;
        while (_position < _end && !char.IsWhiteSpace(_line[_position]))
        {
            _position++;
        }

        return _line.AsSpan(start.._position);
    }
}
