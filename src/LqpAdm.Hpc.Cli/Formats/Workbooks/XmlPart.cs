using System.IO.Compression;
using System.Text;
using System.Xml;

namespace LqpAdm.Hpc.Cli.Formats.Workbooks;

/// <summary>One XML file of a zipped workbook, read forwards. Names are local, so Strict and Transitional Open XML read alike.</summary>
internal sealed class XmlPart : IDisposable
{
    private readonly string _file;
    private readonly XmlReader _xml;
    private readonly char[] _chunk = new char[1024];

    public XmlPart(InputFile file, ZipArchiveEntry entry)
    {
        _file = file.Name;
        _xml = XmlReader.Create(file.Unpack(entry, Limits.HeldBytes), new XmlReaderSettings { CloseInput = true, IgnoreComments = true, CheckCharacters = false });
    }

    public string Name => _xml.LocalName;

    /// <summary>An attribute without a prefix.</summary>
    public string? this[string name] => _xml.GetAttribute(name);

    /// <summary>The values of the attributes with a name, whatever their prefix.</summary>
    public List<string> Prefixed(string name)
    {
        List<string> values = [];
        while (_xml.MoveToNextAttribute())
        {
            values.AddRange(_xml.LocalName == name ? [_xml.Value] : []);
        }

        _xml.MoveToElement();
        return values;
    }

    /// <summary>Marks the element at hand, for <see cref="Next"/> to stay inside.</summary>
    public int Enter() => _xml.IsEmptyElement ? int.MaxValue : _xml.Depth;

    /// <summary>Moves to the next element at any depth inside a marked one, or inside the file. Text on the way is added to a builder.</summary>
    public bool Next(int mark = -1, StringBuilder? text = null)
    {
        while (mark != int.MaxValue && _xml.Read() && _xml.Depth > mark)
        {
            if (_xml.NodeType == XmlNodeType.Element)
            {
                return true;
            }

            while (text is not null && _xml.HasValue && _xml.ReadValueChunk(_chunk, 0, _chunk.Length) is int count and > 0)
            {
                RequireRoom(text.Append(_chunk, 0, count));
            }
        }

        return false;
    }

    /// <summary>Reads to the end of the element at hand, and adds its text to a builder if there is one.</summary>
    public void Consume(StringBuilder? text = null)
    {
        for (int mark = Enter(); Next(mark, text);)
        {
        }
    }

    public void RequireRoom(StringBuilder text)
    {
        if (text.Length > Limits.MaxCellLength)
        {
            throw new InputException(_file, $"a cell is too long: the limit is {Limits.MaxCellLength} characters.");
        }
    }

    public void Dispose() => _xml.Dispose();
}
