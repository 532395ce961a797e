// jobs/benchmark.toml written out by hand, for one thread: peer scalar|single|double PATHS
//   scalar          one path at a time with the standard library's generator and no statistics
//   single, double  tiles of paths for the compiler to vectorise, with daily moments, extremes and histograms
// Prints the mean of I_h on day 100. No step of this job comes near zero, so there is no positivity rule.
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <random>
#include <string>
#include <vector>

enum { Sh, Eh, Ih, Rh, Sv, Ev, Iv, Cost, Variables };
constexpr int Days = 100, StepsADay = 10, Tile = 256, Bins = 1024;
constexpr double Start[Variables] = {950000, 500000, 25000, 10, 850000, 300000, 850000, 0};

template <class Real, int Width> inline void advance(Real (&x)[Variables][Width], int i, Real hostNoise, Real vectorNoise) {
  constexpr double h = 0.1, rootH = 0.31622776601683794, muH = 0.00004, muV = 0.0714;
  auto c = [](double value) { return static_cast<Real>(value); };
  Real contact = c(0.5 * 2.9) / (x[Sh][i] + x[Eh][i] + x[Ih][i] + x[Rh][i]);
  Real infection = contact * x[Sh][i] * x[Iv][i] * (c(0.9 * h) + c(0.18 * rootH) * hostNoise);
  Real uptake = contact * x[Sv][i] * (x[Ih][i] * (c(0.8 * h) + c(0.16 * rootH) * vectorNoise) + c(0.009 * h) * x[Rh][i]);
  x[Cost][i] += c(10 * h) * (x[Eh][i] + x[Ih][i] + x[Iv][i]) + c(66.3 * h);
  x[Sh][i] += c(2.5 * h) + c(0.0146 * h) * x[Rh][i] - c(muH * h) * x[Sh][i] - infection;
  x[Rh][i] += c(0.103704 * h) * x[Ih][i] - c((0.0146 + muH) * h) * x[Rh][i];
  x[Ih][i] += c(0.08333 * h) * x[Eh][i] - c((0.103704 + 0.00354 + muH) * h) * x[Ih][i];
  x[Eh][i] += infection - c((0.08333 + muH) * h) * x[Eh][i];
  x[Sv][i] += c(500 * h) - c(muV * h) * x[Sv][i] - uptake;
  x[Iv][i] += c(0.1 * h) * x[Ev][i] - c((muV + 0.01) * h) * x[Iv][i];
  x[Ev][i] += uptake - c((0.1 + muV) * h) * x[Ev][i];
}

double onePathAtATime(long paths) {
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  double sum = 0;
  for (long path = 0; path < paths; path++) {
    double x[Variables][1];
    for (int v = 0; v < Variables; v++) x[v][0] = Start[v];
    for (int step = 0; step < Days * StepsADay; step++) advance(x, 0, normal(engine), normal(engine));
    sum += x[Ih][0];
  }
  return sum / paths;
}

// The engine's own generator and polynomials, so that the comparison is between compilers, not between methods.
struct Normals {
  alignas(64) uint32_t s[4][Tile];
  alignas(64) float first[Tile], second[Tile];

  uint32_t word(int i) {
    uint32_t result = std::rotl(s[0][i] + s[3][i], 7) + s[0][i], third = s[2][i] ^ s[0][i], fourth = s[3][i] ^ s[1][i];
    s[2][i] = third ^ (s[1][i] << 9), s[0][i] ^= fourth, s[1][i] ^= third, s[3][i] = std::rotl(fourth, 11);
    return result;
  }

  void draw() {
    for (int i = 0; i < Tile; i++) {
      uint32_t radial = word(i), angular = word(i);
      auto bits = std::bit_cast<uint32_t>(static_cast<int32_t>(radial >> 1) * 0x1p-31f + 0x1p-32f);
      uint32_t exponent = (bits - 0x3f3504f3) & 0xff800000;
      float f = std::bit_cast<float>(bits - exponent) - 1;
      float slope = -2 + f * (0.99999994f + f * (-0.6666734f + f * (0.500023f + f * (-0.399441f + f * (0.3317698f + f * (-0.2966957f + f * (0.2831929f - f * 0.1757453f)))))));
      float radius = std::sqrt(f * slope - static_cast<int32_t>(exponent) * (1.3862944f / (1 << 23)));
      radius = std::bit_cast<float>(std::bit_cast<uint32_t>(radius) ^ (radial << 31));
      float angle = static_cast<int32_t>(angular) * (3.14159265f * 0x1p-32f), q = angle * angle;
      first[i] = radius * (0.99999995f + q * (-0.49999905f + q * (0.04166357f + q * (-0.001385363f + q * 2.315242e-5f))));
      second[i] = radius * angle * (1 + q * (-0.16666658f + q * (0.00833305f + q * (-0.0001980902f + q * 2.605108e-6f))));
    }
  }
};

// Bins span three times the range of the first tile.
struct Record {
  double origin = 0, binsAUnit = 0, sum = 0, squares = 0, least = 1e300, most = -1e300;
  std::vector<uint32_t> counts = std::vector<uint32_t>(Bins);

  template <class Real> void add(const Real (&values)[Tile]) {
    Real low = values[0], high = low, total = 0, totalSquares = 0;
    for (Real value : values) low = std::min(low, value), high = std::max(high, value);
    if (binsAUnit == 0) origin = 2.0 * low - high, binsAUnit = Bins / (3.0 * (high - low) + 1e-9);
    const Real from = origin, scale = binsAUnit;
    int bins[Tile];
    for (int i = 0; i < Tile; i++) {
      Real offset = values[i] - from;
      total += offset, totalSquares += offset * offset;
      bins[i] = std::clamp(static_cast<int>(offset * scale), 0, Bins - 1);
    }
    for (int bin : bins) counts[bin]++;
    sum += total, squares += totalSquares, least = std::min<double>(least, low), most = std::max<double>(most, high);
  }
};

template <class Real> double inTiles(long paths) {
  std::mt19937 seeds(1);
  std::vector<Record> records(Days * Cost);
  static Normals normals;
  alignas(64) static Real x[Variables][Tile];
  long done = 0;
  for (; done < paths; done += Tile) {
    for (auto &words : normals.s) std::generate_n(words, Tile, std::ref(seeds));
    for (int v = 0; v < Variables; v++) std::fill_n(x[v], Tile, Start[v]);
    for (int day = 0; day < Days; day++) {
      for (int step = 0; step < StepsADay; step++) {
        normals.draw();
        for (int i = 0; i < Tile; i++) advance<Real>(x, i, normals.first[i], normals.second[i]);
      }
      for (int v = 0; v < Cost; v++) records[day * Cost + v].add(x[v]);
    }
  }
  const Record &last = records[(Days - 1) * Cost + Ih];
  return static_cast<Real>(last.origin) + last.sum / done;
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  std::string kind = arguments[1];
  long paths = std::stol(arguments[2]);
  std::printf("%.3f\n", kind == "single" ? inTiles<float>(paths) : kind == "double" ? inTiles<double>(paths) : onePathAtATime(paths));
}
