using System.Text.Json;
using System.Text.Json.Serialization;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Folders;

/// <summary>The content of run.json.</summary>
internal sealed record RunRecord
{
    /// <summary>The version of the result folder's layout, checkpoints included.</summary>
    public const int CurrentFormat = 1;

    public const string Incomplete = "incomplete", Complete = "complete", Failed = "failed";

    public static string ProductVersion { get; } = typeof(RunRecord).Assembly.GetName().Version?.ToString(3) ?? "";

    public required int Format { get; init; }

    /// <summary>Failed means that all results are written, but one, such as an optimum, did not converge.</summary>
    public required string Status { get; init; }

    public required string Identity { get; init; }

    /// <summary>The job file's name without its extension.</summary>
    public required string Name { get; init; }

    public required ulong Seed { get; init; }

    public required Versions Versions { get; init; }

    public required string Scheme { get; init; }

    public required string Precision { get; init; }

    public required int Scenarios { get; init; }

    /// <summary>For each scenario.</summary>
    public required long Paths { get; init; }

    public required int Steps { get; init; }

    /// <summary>Scenarios × paths × steps. Pilots and studies are not counted.</summary>
    public required decimal PathSteps { get; init; }

    public required string Device { get; init; }

    public required int Threads { get; init; }

    /// <summary>Summed over shards and restarts.</summary>
    public required double Seconds { get; init; }

    public required IReadOnlyList<string> Warnings { get; init; }

    /// <summary>Each is stored as NAME.parquet.</summary>
    public required IReadOnlyList<string> Tables { get; init; }

    /// <summary>The files in run.inputs.</summary>
    public required IReadOnlyList<string> Inputs { get; init; }

    /// <summary>The resolved job.</summary>
    public required string Job { get; init; }

    /// <summary>The model file.</summary>
    public required string Model { get; init; }

    [JsonIgnore]
    public bool IsFinished => Status != Incomplete;

    /// <summary>The folder was being cleared, and holds no job.</summary>
    [JsonIgnore]
    public bool IsVacant => Identity.Length == 0;

    /// <summary>What a run with numerics beyond this version's is, for a refusal.</summary>
    [JsonIgnore]
    public string LaterVersion =>
        $"work of malariahpc {Versions.Malariahpc}, which has a later version of the numerics than this one";

    /// <summary>Null if there is no such file.</summary>
    public static RunRecord? Read(string path)
    {
        if (Disk.ReadText(path) is not { } text) return null;
        try
        {
            using var document = JsonDocument.Parse(text);
            bool hasFormat = document.RootElement.TryGetProperty("format", out JsonElement format);
            if (hasFormat && format.GetInt32() > CurrentFormat)
            {
                const string Origin = "a later version of malariahpc than this one";
                throw new Location(path).Error($"these results have format {format}, from {Origin}");
            }

            return document.Deserialize(ResultJson.Default.RunRecord) ?? throw new JsonException("It is empty.");
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException or FormatException)
        {
            throw new Location(path).Error($"this is not the record of a run: {e.Message}");
        }
    }

    /// <summary>Whether a file that cannot be read is yet a record of the product's, going by how it starts.</summary>
    public static bool IsDamaged(string path)
    {
        string start = $"{{\n  \"format\": {CurrentFormat},\n  \"status\": ";
        return Disk.ReadText(path)?.StartsWith(start, StringComparison.Ordinal) == true;
    }

    /// <summary>Null if the file is missing or damaged.</summary>
    public static RunRecord? ReadUnlessDamaged(string path)
    {
        try
        {
            return Read(path);
        }
        catch (InputException) when (IsDamaged(path))
        {
            return null;
        }
    }

    /// <summary>Stands while a folder is cleared, so that a kill leaves no false claim.</summary>
    public RunRecord Vacated() => this with { Status = Incomplete, Identity = "" };

    public void Write(Stream stream) => JsonSerializer.Serialize(stream, this, ResultJson.Default.RunRecord);
}

internal sealed record Versions(string Malariahpc, int Numerics, string Dotnet);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    WriteIndented = true,
    NewLine = "\n",
    RespectNullableAnnotations = true)]
[JsonSerializable(typeof(RunRecord))]
[JsonSerializable(typeof(ShardNote))]
internal sealed partial class ResultJson : JsonSerializerContext;
