// The compiled functions behind std::map and std::set. A change races with every other use of the
// tree, even if this time they meet in no node, so the linker sends their calls here. The nodes are
// plain data, so the tool's own copy of each function then does the work.

#include <map>

#include "sim/subjects/program/hooks.hpp"

namespace holdfast::sim::detail::program {
namespace {

using TreeNode = std::_Rb_tree_node_base;

// A change may move any node of a tree, so it counts as a write of the tree's header. Every search
// reads that, and so does every step of an iterator.

void tree_insert(bool left, TreeNode* node, TreeNode* parent, TreeNode& header) {
  std::_Rb_tree_insert_and_rebalance(left, &writing(*node), &reading(*parent), writing(header));
}

TreeNode* tree_erase(TreeNode* node, TreeNode& header) {
  return std::_Rb_tree_rebalance_for_erase(&reading(*node), writing(header));
}

/// The header is red and the root is black, and each is the other's parent.
void read_up_to_header(const TreeNode* node) {
  while (reading(*node)._M_parent != nullptr) {
    if (node->_M_color == std::_S_red && node->_M_parent->_M_parent == node) return;
    node = node->_M_parent;
  }
}

TreeNode* tree_next(TreeNode* node) {
  read_up_to_header(node);
  return std::_Rb_tree_increment(node);
}

TreeNode* tree_previous(TreeNode* node) {
  read_up_to_header(node);
  return std::_Rb_tree_decrement(node);
}

}  // namespace

void add_container_hooks(Hooks& hooks) {
  hooks.plain("__wrap__ZSt29_Rb_tree_insert_and_rebalancebPSt18_Rb_tree_node_baseS0_RS_",
              tree_insert);
  hooks.plain("__wrap__ZSt28_Rb_tree_rebalance_for_erasePSt18_Rb_tree_node_baseRS_", tree_erase);
  hooks.plain("__wrap__ZSt18_Rb_tree_incrementPSt18_Rb_tree_node_base", tree_next);
  hooks.plain("__wrap__ZSt18_Rb_tree_incrementPKSt18_Rb_tree_node_base", tree_next);
  hooks.plain("__wrap__ZSt18_Rb_tree_decrementPSt18_Rb_tree_node_base", tree_previous);
  hooks.plain("__wrap__ZSt18_Rb_tree_decrementPKSt18_Rb_tree_node_base", tree_previous);
}

}  // namespace holdfast::sim::detail::program
