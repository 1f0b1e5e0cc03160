#include "sim/verbs/explore/states/weak_threads.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/backends/cell_semantics.hpp"
#include "sim/base/error.hpp"
#include "sim/check/linearizability/partial_order.hpp"
#include "sim/engine/rules.hpp"

namespace holdfast::sim::detail::states {
namespace {

using Kind = executions::Action::Kind;

template <Op kOp>
Value stored_by(Value old, Value operand) {
  return backends::undisturbed({.op = kOp, .data = operand}, old).stored;
}

executions::Action action_for(const Access& access) {
  executions::Action action{Kind::update, access.order, access.order};
  action.operand = access.data;
  switch (access.op) {
    case Op::read:
      action.kind = Kind::load;
      break;
    case Op::write:
    case Op::flush:
      action.kind = Kind::store;
      break;
    case Op::jam:
      action.guard = {.mask = static_cast<Value>(Sticky::zero), .expected = 0};
      action.modify = stored_by<Op::jam>;
      break;
    case Op::cas:
      action.guard = executions::Guard::equals(access.expected);
      break;
    case Op::swap:
      break;
    case Op::rmw:
      action.modify = stored_by<Op::rmw>;
      break;
    case Op::fetch_add:
      action.modify = stored_by<Op::fetch_add>;
      break;
    case Op::fetch_and:
      action.modify = stored_by<Op::fetch_and>;
      break;
    case Op::fetch_or:
      action.modify = stored_by<Op::fetch_or>;
      break;
    case Op::fetch_xor:
      action.modify = stored_by<Op::fetch_xor>;
      break;
  }
  return action;
}

}  // namespace

WeakThreads::WeakThreads(Space& space)
    : space_(space),
      learner_(space.experiment, space.trie, false, {}),
      start_(space.monitor_states.intern(space.monitor->start())) {}

unsigned WeakThreads::restart() {
  now_ = {};
  now_.threads.resize(space_.procs + (space_.experiment.program().final_calls.empty() ? 0 : 1));
  for (unsigned p = 0; p < space_.procs; ++p) {
    now_.nodes.push_back(learner_.idle(p, 0, 0));
    now_.threads[p].process = p;
  }
  for (Thread& thread : now_.threads) fetch_call(thread);
  return static_cast<unsigned>(now_.threads.size());
}

bool WeakThreads::save(std::size_t depth) {
  if (saved_.size() <= depth) saved_.resize(depth + 1);
  saved_[depth] = now_;
  return true;
}

void WeakThreads::resume(unsigned number, const executions::Execution& execution,
                         executions::EventId id) {
  Thread& thread = now_.threads[number];
  const Value answer = execution[id].answer;
  ++thread.actions;
  if (thread.action.kind == Kind::finish) return;
  if (thread.action.kind == Kind::join) {
    ++thread.joined;
  } else if (thread.action.kind == Kind::fence) {
    record(
        {{.kind = engine::Step::Kind::statement, .process = thread.process}, thread.action.order});
    thread.fences = Process::later_fences(thread.fences);
  } else if (thread.action.kind != Kind::choose) {
    return finish_access(thread, execution, id);
  } else if (node_of(thread).idle()) {
    const Id call = learner_.calls(node_of(thread))[answer];
    thread.span = now_.spans.size();
    thread.stops.clear();
    now_.spans.push_back({thread.process, call, std::nullopt, id});
    record({{engine::Step::Kind::call, thread.process, space_.trie.calls[call].payload}});
    follow(thread, {Input::Kind::call, call}, id);
  } else {
    ++thread.changes;
    record({{.kind = engine::Step::Kind::coin, .process = thread.process, .value = answer}});
    follow(thread, {Input::Kind::answer, answer}, id);
  }
  fetch(thread, id);
}

void WeakThreads::finish_access(Thread& thread, const executions::Execution& execution,
                                executions::EventId id) {
  const executions::Event& event = execution[id];
  const Node& node = node_of(thread);
  const Access& access = node.request.access;
  const Value old = event.reads ? event.answer : 0;
  const Value answer = backends::undisturbed(access, old).answer;
  if (event.writes && (!event.reads || event.written != old)) ++thread.changes;
  if (traced_ != nullptr) {
    WeakStep step{{engine::Step::Kind::access, thread.process, {}, access, answer}};
    step.stale = !event.latest;
    const executions::Event& source = execution[event.source];
    step.early = source.promised && (source.partner == executions::kInitial || source.partner > id);
    if (event.reads && event.source != executions::kInitial) {
      step.writer =
          source.promised ? now_.threads[source.thread].process : writers_.at(event.source);
    }
    writers_[id] = thread.process;
    record(step);
  }
  if (auto reason =
          engine::too_wide(space_.experiment.sites()[node.site], thread.process, access, old)) {
    return end(thread, Kind::fail, engine::Failure::port_rule, std::move(*reason));
  }
  if (auto reason = event.writes ? broken_invariant(execution, id) : std::nullopt) {
    return end(thread, Kind::fail, engine::Failure::property, std::move(*reason));
  }
  follow(thread, {Input::Kind::answer, answer}, id);
  fetch(thread, id);
}

// The memory as it would end up if every thread stopped at `last`.
std::optional<std::string> WeakThreads::broken_invariant(const executions::Execution& execution,
                                                         executions::EventId last) const {
  if (space_.experiment.program().invariants.empty()) return std::nullopt;
  return engine::broken_invariant(space_.experiment.program(), [&](Bank bank, std::uint32_t index) {
    const SiteId cell = space_.experiment.sites().cell_at(bank, index).value();
    const executions::Event* newest = nullptr;
    for (executions::EventId id = executions::kInitial + 1; id <= last; ++id) {
      const executions::Event& event = execution[id];
      if (!event.writes || event.promised || event.location != cell) continue;
      if (newest == nullptr || execution.rank_of(event) > execution.rank_of(*newest))
        newest = &event;
    }
    return newest != nullptr ? newest->written : space_.memories.load(space_.initial_memory, cell);
  });
}

void WeakThreads::follow(Thread& thread, Input input, executions::EventId last) {
  const Arrow& arrow = learner_.follow(now_.nodes[thread.process], input);
  now_.nodes[thread.process] = arrow.to;
  thread.fences = arrow.fences;
  if (!arrow.returns) return;
  now_.spans[thread.span].result = arrow.result;
  now_.spans[thread.span].last = last;
  if (traced_ != nullptr) traced_->steps.back().result = arrow.result;
}

void WeakThreads::fetch(Thread& thread, executions::EventId last) {
  // A delay or a local statement is nothing to the memory.
  for (std::uint64_t skipped = 0; thread.fences == 0; ++skipped) {
    const Node& node = node_of(thread);
    if (node.idle()) return fetch_call(thread);
    if (node.end != Node::End::none || skipped > space_.experiment.program().patience) {
      return end(thread, node.end == Node::End::violation ? Kind::fail : Kind::cut,
                 engine::Failure::property,
                 node.end != Node::End::none ? space_.trie.texts[node.text]
                                             : "an operation delays for ever");
    }
    if (node.request.kind == Request::Kind::access) return fetch_access(thread);
    if (node.request.kind == Request::Kind::coin) {
      thread.action = {.kind = Kind::choose, .operand = std::max(node.request.amount, 1U)};
      return;
    }
    follow(thread, {}, last);
  }
  thread.action = {Kind::fence, Process::first_fence(thread.fences)};
}

void WeakThreads::fetch_call(Thread& thread) {
  const bool closes = &thread == now_.threads.data() + space_.procs;
  if (closes && thread.joined < space_.procs) {
    thread.action = {.kind = Kind::join, .operand = thread.joined};
    return;
  }
  const auto is_done = [&] {
    return closes ? node_of(thread).end == Node::End::finished
                  : node_of(thread).index == space_.experiment.ops();
  };
  while (closes && is_done() && thread.process + 1 < space_.procs) ++thread.process;
  thread.action = is_done() ? executions::Action{}
                            : executions::Action{.kind = Kind::choose,
                                                 .operand = learner_.calls(node_of(thread)).size()};
}

void WeakThreads::fetch_access(Thread& thread) {
  const Id id = now_.nodes[thread.process];
  const Node& node = space_.trie[id];
  if (node.site == kNoCell) {
    return end(thread, Kind::fail, engine::Failure::port_rule,
               *broken_rule(space_.experiment.sites(), thread.process, node.request.access));
  }
  thread.action = action_for(node.request.access);
  thread.action.location = node.site;
  thread.action.initial = space_.memories.load(space_.initial_memory, node.site);

  std::uint64_t turns = 0;
  for (const Stop& stop : thread.stops) {
    if (stop.node != id) continue;
    ++turns;
    if (stop.changes != thread.changes) continue;
    thread.action.idle_turn = static_cast<std::uint16_t>(thread.actions - stop.actions);
  }
  thread.stops.push_back({id, thread.actions, thread.changes});
  // A retry loop goes round about once for each operation of the others.
  if (thread.action.idle_turn == 0 && turns > 2 * space_.procs * space_.experiment.ops()) {
    end(thread, Kind::cut, {}, "a loop that changes cells goes round and round");
  }
}

void WeakThreads::end(Thread& thread, executions::Action::Kind kind, engine::Failure failure,
                      std::string reason) {
  thread.action = {kind};
  if (traced_ == nullptr || traced_->failure != engine::Failure::none) return;
  traced_->failure = kind == Kind::fail ? failure : engine::Failure::none;
  traced_->reason = std::move(reason);
}

bool WeakThreads::accepts(const executions::Execution& execution, std::uint32_t stuck) {
  const auto is_cut = [](const Thread& thread) { return thread.action.kind == Kind::cut; };
  if (std::any_of(now_.threads.begin(), now_.threads.end(), is_cut)) return true;
  if ((stuck == 0 || space_.search.waiting_result) && is_linearizable(execution)) return true;
  if (traced_ != nullptr) {
    traced_->failure = stuck != 0 ? engine::Failure::blocked : engine::Failure::property;
  }
  return false;
}

// Threads have no common time. A call must follow another only if that one's last access happens
// before it begins. A call that is stuck must be one that waits, after all the others.
bool WeakThreads::is_linearizable(const executions::Execution& execution) {
  const std::vector<Span>& spans = now_.spans;
  const auto precedes = [&](std::size_t a, std::size_t b) {
    return spans[a].result &&
           (!spans[b].result || execution.happens_before(spans[a].last, spans[b].before));
  };
  const auto step = [&](std::size_t known, std::size_t call) {
    const Span& span = spans[call];
    const Value result = span.result ? *span.result : *space_.search.waiting_result;
    const Id called =
        space_.observe(static_cast<Id>(known), Space::Event::call, span.process, span.call);
    const Id next = space_.observe(called, Space::Event::result, span.process, result);
    return next != kNoId ? std::optional<std::size_t>(next) : std::nullopt;
  };
  const auto all = [](std::size_t) { return true; };
  return PartialOrder(spans.size(), all, precedes).linearize(start_, step).has_value();
}

void WeakThreads::record(const WeakStep& step) {
  if (traced_ != nullptr) traced_->steps.push_back(step);
}

WeakRun WeakThreads::trace(const executions::Path& path) {
  WeakRun run;
  traced_ = &run;
  const bool fits = executions::replay(*this, space_.search.memory, path).fits;
  traced_ = nullptr;
  if (!fits)
    throw InputError("it is no execution of the algorithm as that is now; explore it again");
  return run;
}

}  // namespace holdfast::sim::detail::states
