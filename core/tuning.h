// The numbers that steer the methods and their stopping, each with its reason.
// docs/benchmarks.md measures what the main ones are worth. Tolerances that
// follow from rounding stand beside the arithmetic that they protect.

#ifndef PROXBUNDLE_CORE_TUNING_H_
#define PROXBUNDLE_CORE_TUNING_H_

#include <cstdint>

namespace proxbundle::core::tuning {

// ---- All methods ----

// A difference of values under this many rounding errors cannot be tested.
inline constexpr double kTestableNoises = 1e3;
// Inexact oracles may use up this share of the promised decrease.
inline constexpr double kAccuracyShare = 0.1;
// Rounds wait for all components once a step promises less than this share of
// the allowed gap, since only proven values count by then.
inline constexpr double kLastAsynchronousPromise = 0.1;
// Once a value's rounding error is this share of the allowed gap, it must beat
// the best value by that error to replace it. Far cuts may add as much.
inline constexpr double kHarmlessRounding = 0.01;
// Far cuts are lowered at most this often. Where the noise keeps coming back,
// the tolerance is out of reach, and the run should say so.
inline constexpr int kMostLowerings = 8;
// Beside components in double precision, it takes so many values that fill a
// float to show that one rounds. Among many exact ones, a few do so by chance.
inline constexpr double kTellingFloats = 3.0;
// The memory for cuts, unless the user sets it.
inline constexpr int64_t kBundleBytes = int64_t{1} << 30;
// rho grows by this after a point outside the domain, which quarters the step.
inline constexpr double kBackOff = 4.0;
// After a new feasibility cut, `auto` takes this share of its step: in-out
// separation (Ben-Ameur and Neto, 2007). 0.3 and 0.8 take a sixth more rounds.
inline constexpr double kShareAfterRefusal = 0.5;
// A step that loses this many times its promise was far too long.
inline constexpr double kFarOvershoot = 100.0;
// rho stays within this and its inverse, so that squares of steps are finite.
inline constexpr double kSmallestRho = 1e-120;

// ---- auto ----

// A step is serious when it achieves this share of its promise. Moving early
// costs nothing, since the cuts stay.
inline constexpr double kSeriousShare = 0.01;
// So is one that gains this share of 1 + |f|. On an exponential, any step
// promises far more than there is to gain.
inline constexpr double kSeriousShareOfValue = 0.5;
// A cut leaves after this many rounds without weight. Fewer cost rounds, and
// more cost time.
inline constexpr double kIdleRounds = 200.0;
// Many components fill a bundle in a few rounds. Beyond this many cuts, the
// time counts for more.
inline constexpr int kCrowdedBundle = 5000;
inline constexpr double kCrowdedIdleRounds = 10.0;
// While the promise is too small to test, rho falls by this, this many times.
inline constexpr double kLengtheningFactor = 4.0;
inline constexpr int kMostLengthenings = 3;
// After this many such rounds, rounding in far cuts may be what holds the run
// up. They are then dropped, and fetched again from nearby.
inline constexpr int kRoundsBeforeRefresh = 6;
// After cuts were lowered, a step along a usual slope promises this share of
// their depth. Longer steps cost more pivots, and save no rounds.
inline constexpr double kPromiseAfterLowering = 0.01;

// log(rho) changes by kGain * (rise of the promised value) / (promised
// decrease), at most by kLargestChange. A change takes another master solve, so
// those under kSmallestChange are saved up.
inline constexpr double kGain = 1.0;
inline constexpr double kLargestChange = 1.0;
inline constexpr double kSmallestChange = 0.1;
// A step that achieves a share a > kAccurateModel of its promise met next to no
// kink, and rho is multiplied by kDropPerError * (1 - a).
inline constexpr double kAccurateModel = 0.8;
inline constexpr double kDropPerError = 3.0;
// The most that one answer multiplies or divides a step's scale by.
inline constexpr double kLargestJump = 10.0;
// A new cut that lies this many promises under the center's value is as good as
// vertical, as at a barrier. It hardly moves the next point, so rho must.
inline constexpr double kVerticalCut = 500.0;
// From this many overshoots in a row, each doubles rho. Shorter runs are usual
// while cuts gather at a kink.
inline constexpr int kMostOvershoots = 10;
// Where rho |step|^2 is under kIdleProximalShare of the promise, bounds or far
// cuts set the step. An overshoot then raises rho at once until it is
// kWorkingProximalShare, from where it begins to shorten the step. Near the
// minimum of a polyhedral function, shares of 0.01 are usual and do no harm.
inline constexpr double kIdleProximalShare = 1e-3;
inline constexpr double kWorkingProximalShare = 0.1;

// ---- The metric of auto ----

// Each surprise shortens steps across it by this. Shor's r-algorithm takes 2 to
// 4. Less learns a bad condition slowly, and more is noisy on smooth problems.
inline constexpr double kDilation = 3.0;
// A batch has kSmallestBatch + kBatchPerVariable * n answers, up to
// kLargestBatch. That spreads the cost of the new factors, which grows with n.
inline constexpr double kSmallestBatch = 6.0;
inline constexpr double kBatchPerVariable = 0.05;
inline constexpr double kLargestBatch = 40.0;
// An axis under this share of the metric's floor is not worth a column.
inline constexpr double kSlightestAxis = 0.316;
// The most stiff directions, and the most entries that they may hold.
inline constexpr double kLargestRank = 200.0;
inline constexpr double kMostStiffEntries = 4e6;
// The longest step of a given length is at most this many times the shortest.
// More would turn the slopes' rounding errors into steps.
inline constexpr double kLargestCondition = 1e13;
// Many components bring many cuts a round, and most such runs end before a
// metric could pay. Dilation waits this many rounds per further component, but
// no more than the other two.
inline constexpr double kWaitPerComponent = 10.0;
inline constexpr double kWaitPerVariable = 3.0;
inline constexpr double kLongestWait = 100.0;
// Stiff directions make every cut dense. Beyond this many variables, or entries
// of dense cuts, they are used only once a probe has beaten the plain metric.
inline constexpr double kMostRoutineVariables = 2000.0;
inline constexpr double kMostRoutineEntries = 2e6;
// Beyond this many entries, every metric is diagonal.
inline constexpr double kMostDenseEntries = 2e7;

// See Units. A slope is steady if a batch multiplied it by at most
// kSteadyGrowth.
inline constexpr double kFaintSlope = 1e-3;
inline constexpr double kStretchedSlope = 0.02;
inline constexpr double kSteadyGrowth = 2.0;
inline constexpr double kLag = 10.0;
// A slope under this share of the steepest may be an oracle's rounding error.
inline constexpr double kNegligibleSlope = 1e-13;
// The steepest counts for this as at most so many times 1 + |f|. A slope that
// shows in f over a unit step is then no rounding error, beside any other.
inline constexpr double kSteepestOverValue = 1e7;

// ---- auto, when all components are smooth ----

// Armijo's share, as usual for quasi-Newton methods.
inline constexpr double kArmijoShare = 1e-4;
// The cuts only stand in for a line search, so few are needed.
inline constexpr double kSmoothIdleRounds = 30.0;
// BFGS keeps as many pairs as kPairEntries allows, within these limits.
inline constexpr double kMostPairs = 200.0;
inline constexpr double kFewestPairs = 5.0;
inline constexpr double kPairEntries = 4e5;
// After this many rounds the condition is too large for BFGS, and dilation
// takes over. An earlier change costs as many rounds as it saves.
constexpr double QuasiNewtonPatience(double n) { return 10.0 * n + 100.0; }
// Directions that no pair covers get kScaleMargin times the geometric mean of
// s'y / y'y over the newest kScalePairs. That ratio follows the stiffest
// directions, which the pairs cover first.
inline constexpr int kScalePairs = 3;
inline constexpr double kScaleMargin = 1.7;
// A step that achieves this share of its promise met no curvature.
inline constexpr double kNearlyLinear = 0.75;
// A null step divides the next step's length by this, down to kShortestStretch.
inline constexpr double kShortening = 2.0;
inline constexpr double kShortestStretch = 1e-20;
// Each active bound or row costs a product with the BFGS matrix.
inline constexpr int kMostSmoothConstraints = 500;

// ---- The paper's methods ----

// Algorithm 1's beta, unless the user sets it.
inline constexpr double kBeta = 0.1;
// They keep this many cuts in all, and at least so many per component.
inline constexpr int kPaperCuts = 2000;
inline constexpr int kPaperCutsPerComponent = 50;
// With `rho_decay` alone, rho falls to this share of its first value.
inline constexpr double kScheduleFloor = 1e-6;
// Without `rho`, it halves when a first try's model error is under this share
// of rho |y - x|^2.
inline constexpr double kSmallModelError = 0.1;
// Algorithm 5's B is this many times the decrease so far, unless it is given.
// It then never falls, so the theorem holds with its last value.
inline constexpr double kBudgetPerDecrease = 1e4;
// An estimate of L starts at this share of the first rho. One that is too small
// is corrected by the next answer, and becomes kSmoothnessMargin times the L
// observed.
inline constexpr double kFirstSmoothness = 1e-3;
inline constexpr double kSmoothnessMargin = 1.5;
// An estimate that has grown by this comes from a kink.
inline constexpr double kLargestSmoothnessRaise = 1e12;

// ---- Stopping ----

// Where f is curved, values stop resolving slopes at about the square root of
// the machine's precision, and the gap falls with the slope's square. Under
// this relative slope, the estimate's distance therefore shrinks with the
// slope.
inline constexpr double kSlopeNearOptimum = 1e-5;
// It does so at any slope once the best value has settled: it has moved by
// under kSettledShare of the allowed gap for kLeastSettling rounds, and for
// kSettlingShare of the rounds before.
inline constexpr double kSettledShare = 1e-3;
inline constexpr int64_t kLeastSettling = 10;
inline constexpr double kSettlingShare = 0.25;
// The estimate takes no variable's usual slope for less than this share of the
// steepest.
inline constexpr double kFaintestUsualSlope = 1e-10;
// A better certificate is sought with rho divided by 10, this many times. That
// costs many rounds' work, so searches lie a share of the rounds apart.
inline constexpr int kMostCertificateSolves = 6;
inline constexpr double kSearchPeriodShare = 0.02;
// A proof in a large bundle takes a slope to rounding in such steps.
inline constexpr int kMostProofSolves = 16;
// See Reweight. A chain of variables takes several steps for each of them.
inline constexpr int kMostReweightingSteps = 10000;
// A relative slope under this is rounding error.
inline constexpr double kRoundingSlope = 1e-12;
// So is one under kRoundingRemainder of the weighted slopes that it sums. Where
// no probe can be found, kClosedRemainder is enough for an estimate. One steep
// cut inflates the usual slopes and the level set, but not these.
inline constexpr double kRoundingRemainder = 1e-11;
inline constexpr double kClosedRemainder = 1e-4;
// Under this share of them no step can tell: along such a slope the rounding of
// values grows as fast as the decrease.
inline constexpr double kInvisibleSlope = 1e-14;
// A relative slope under this is not worth a dense level set of a large bundle.
inline constexpr double kFaintestValley = 1e-11;

// The test starts over when the best value falls by this share of the allowed
// gap.
inline constexpr double kNoticeableDecrease = 0.1;
// The method's turn lasts kLeastWait + kWaitShare * (the rounds so far) rounds,
// and at most n + 2. Its steps clear the slope faster than probes do.
inline constexpr double kLeastWait = 4.0;
inline constexpr double kWaitShare = 0.05;
// Up to this many variables, probes go on until the cuts surround the best
// point, which takes about 2n of them.
inline constexpr int kMostSurroundedVariables = 50;
// Up to this many, as many probes must fail. Beyond, they would cost more than
// most runs.
inline constexpr int kMostFullyProbedVariables = 1000;
// With more variables, this many probes must fail, plus kWaitShare of the
// rounds.
inline constexpr double kLeastFailures = 30.0;
// Up to this many variables, the level set has all its axes and faces, even
// where they make a probe's master problem ill conditioned. Beyond, that takes
// seconds.
inline constexpr int kMostFullyShapedVariables = 300;
// The count of failed probes starts over when f's curvature along a probe is
// under this share of the least so far.
inline constexpr double kFlatterProbe = 0.5;
// Once an estimate has been beaten, the problem is known to hide ways down,
// and this share of the rounds must fail.
inline constexpr double kRefutedShare = 0.5;
// While the estimate does not hold, a turn has kWaitShare of the rounds in
// probes, and at least this many.
inline constexpr int kScoutingProbes = 4;
// Closed and open level sets find different ways down, and take turns this
// long.
inline constexpr int kRoundsPerShape = 15;
// An open level set is this many times as long as it is narrow. After a probe
// in it has gone down, so many more may fail before the method takes over.
inline constexpr double kOpenCondition = 1e11;
inline constexpr int kProbesAfterDescent = 12;

// These are slopes over the level set's unit ball, in allowed gaps. The inverse
// is how many radii lie between the best point and any point that is better by
// the allowed gap. An estimate needs the first, and a proof the second.
inline constexpr double kEstimateSlope = 1e-2;
inline constexpr double kProofSlope = 1e-4;
// A bound holds its variable firmly if its face in the level set has this share
// of the length of the other faces' entries for that variable.
inline constexpr double kFirmBound = 1e-3;
// So many of the level set's faces cover the space three times. Saved states
// hold up to as many past cuts, under names that depend on it.
constexpr int FacesToCover(int dimension) { return 3 * dimension + 20; }
// The level set trusts this share of as many axes as it has normals. The
// shortest axes of few normals are short by chance.
inline constexpr double kTrustedAxes = 0.7;
// The variables' scales in a level set or in the constraints are balanced this
// many times. Each pass costs a product with the normals, and the scales need
// only be roughly right.
inline constexpr int kEquilibrationPasses = 3;
// Fitting the level set takes at most kMostFitWork multiplications, and on
// average kFitWorkPerProbe.
inline constexpr double kMostFitWork = 2e10;
inline constexpr double kFitWorkPerProbe = 1e8;

// f follows a probe when it achieves this share of the promise. The next probe
// then goes kProbeGrowth times further.
inline constexpr double kFollowedShare = 0.1;
inline constexpr double kProbeGrowth = 10.0;
// One answer multiplies the part of a probe that is asked by no less than this.
inline constexpr double kLargestShortening = 1e-3;
// A probe may be this many times as long as planned.
inline constexpr double kProbeLeeway = 4.0;
inline constexpr int kMostSolvesPerProbe = 12;
// A probe's master problem ignores errors under this share of the allowed gap.
inline constexpr double kProbeSlack = 1e-2;
// In allowed gaps: the least rho of a probe, which reaches 1e14 radii, and the
// rho from which a failure of the master is put down to rounding.
inline constexpr double kLeastProbeRho = 1e-28;
inline constexpr double kRoundingProbeRho = 1e-7;
// The solvers for large bundles give out sooner. This one reaches as many radii
// as an estimate needs.
inline constexpr double kLargeRoundingProbeRho =
    kEstimateSlope * kEstimateSlope;

// A run stalls after kLeastPatience rounds without progress and half of all, as
// momentum makes values rise for stretches that grow with the run. It also
// stalls after kMostWastedRounds, and a quarter of all, that told it nothing.
inline constexpr int64_t kLeastPatience = 1000;
inline constexpr int64_t kMostWastedRounds = 25;
// Progress is a value that is better by this many rounding errors, or a gap
// that is smaller by this factor.
inline constexpr double kNoticeableNoises = 100.0;
inline constexpr double kSmallerGap = 0.99;
// A value under this is taken for minus infinity.
inline constexpr double kUnboundedValue = -1e100;
// Subproblem solvers often fail on the way to infinity. The message of a stall
// this far from the start says so.
inline constexpr double kSuspectDistance = 1e12;

// Answers may disagree by kOracleError of their values, as LP solvers'
// tolerances allow, plus kSinglePrecision of the terms behind them, before the
// oracle is called invalid.
inline constexpr double kOracleError = 2e-6;
inline constexpr double kSinglePrecision = 2e-7;
// In its place where a component's values all fit a float. Each of two sums
// then gathers several roundings.
inline constexpr double kFloatSumError = 2e-6;
// In single precision the share of the values is this. Terms that no slope
// shows may cancel to four of the seven digits.
inline constexpr double kSingleOracleError = 1e-3;

// ---- The master problem ----

// A failed solve is repeated from nothing, and then with rho multiplied by
// kRhoAfterFailure, which conditions it better.
inline constexpr int kMasterAttempts = 5;
inline constexpr double kRhoAfterFailure = 100.0;
// Where constraints seem to contradict each other, BalancedMetric has the last
// word if their variables' units differ by this. It takes an entry of a
// feasibility cut under kNegligibleEntry of the largest for an LP solver's
// noise.
inline constexpr double kUnbalancedUnits = 1e3;
inline constexpr double kNegligibleEntry = 1e-10;
// SpreadingMetric takes a singular value decomposition of the normals. This
// bounds rows * columns * the lesser of both, and so its time to about 0.1 s.
inline constexpr double kMostSpreadingWork = 2e7;
// Once its dual stands still, the active-set method leaves violations that
// change the model's decrease by this share.
inline constexpr double kHarmlessViolation = 1e-6;
// With several components, each round brings a cut for each, and most of the
// active-set method's passes gain next to nothing. Once a step of `auto` has
// taken kExactWork multiplications, it may stop at a duality gap of
// kStepAccuracy of the decrease. With one component that would cost rounds.
inline constexpr double kStepAccuracy = 0.1;
inline constexpr double kExactWork = 2e5;
// Devex pricing starts with about a dense pass over the rows, and gains nothing
// in a short solve. So it waits for the work of this many such passes.
inline constexpr double kPassesBeforePricing = 10.0;
// After as much work, any solve leaves violations that are together too small
// to be tested. Where all cuts meet in one point, as at an exact fit, ordering
// them by their rounding takes thousands of pivots, and then cycles. They also
// stay under this share of the allowed gap, or a tolerance near the rounding
// error would never be reached.
inline constexpr double kToleratedGapShare = 0.1;
// A cut that is this many times steeper than the weighted ones is a wall, as
// big-M rows make them.
inline constexpr double kWallSteepness = 1e6;
// The rows of a proof of infeasibility cancel to this share of their lengths.
// What remains lets them meet far away, as in a long chain of losses. A finer
// share would miss the proofs in data that were rounded to 12 digits.
inline constexpr double kRayRemainder = 1e-12;
// A step of refinement multiplies their errors by about kEpsilon times the
// squared condition number. One step is too few from about 1e5 on.
inline constexpr int kRefinementSteps = 2;
// With more bounded variables than this, bounds are eliminated.
inline constexpr int kMostBoundRows = 1000;
// That usually takes under 10 of Newton's steps, but hundreds where the problem
// is nearly linear. After this many, or one that is cut to under kBlockedShare,
// a barrier takes over. It stops at a duality gap of kBarrierAccuracy of the
// decrease, where the active bounds begin to stand out.
inline constexpr int kMostNewtonSteps = 25;
inline constexpr double kBlockedShare = 1e-3;
inline constexpr double kBarrierAccuracy = 1e-3;
// Under stiff directions, a cut that has had no weight for this many rounds, or
// a bound for this many solves, stays out of the master until a step violates
// it. 15 to 60 take about the same time.
inline constexpr int kDormantRounds = 30;
// A factor squares the condition of its rows, and so loses half of the digits
// at this one.
inline constexpr double kPoorCondition = 1e4;
// With more bounded variables or linear constraints than these, a metric stays
// clear of that condition. It would make their rows nearly parallel.
inline constexpr int kMostBoundsUnderStiffness = 200;
inline constexpr int kMostRowsUnderStiffness = 20;
// Rows have not resolved the bounds if putting the step on them moves it by
// more than this share of its length in the metric.
inline constexpr double kLargestShiftOntoBounds = 0.1;
// A problem is sparse if it has kFewestSparseGroups groups and rows, and this
// share of its entries at most.
inline constexpr double kSparseShare = 0.05;
inline constexpr int kFewestSparseGroups = 50;
// From this basis size on, a sparse problem does not suit the active-set
// method: every group needs pivots, and each costs the size squared. With
// kLongVector variables, as many groups are as bad.
inline constexpr int kLargeBasis = 600;
inline constexpr int kLongVector = 4000;

// How many multiplications a solver gets: `per_entry` for each entry of the
// problem, and at least `least`. A billion take about a second.
struct Allowance {
  double least;
  double per_entry;
};
// Where block ascent can take over, or the stopping test can do without a
// solution, for the active-set method and for the interior point method, whose
// cost is known before it starts.
inline constexpr Allowance kActiveSetWork = {2e9, 2e3};
inline constexpr Allowance kInteriorWork = {2e8, 2e3};
// Where only an exact solver can give a step, or the others are slower still.
inline constexpr Allowance kLastResortWork = {1e11, 1e4};
inline constexpr Allowance kAscentWork = {3e8, 1e3};
// Block ascent stops at a duality gap of this share of the decrease.
inline constexpr double kAscentAccuracy = 0.2;
// Between two passes over all rows it makes up to this many sweeps, over the
// weighted rows and this many more per group.
inline constexpr int kMostSweeps = 32;
inline constexpr int kUnweightedCandidates = 2;
// Each block's move is lengthened by this share, as in successive
// over-relaxation.
inline constexpr double kOverRelaxation = 0.5;

}  // namespace proxbundle::core::tuning

#endif  // PROXBUNDLE_CORE_TUNING_H_
