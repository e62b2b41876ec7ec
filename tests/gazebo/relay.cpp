// Gazebo's topics as lines of text, since its transport has no Python bindings on conda-forge.
// It prints "TOPIC JSON" for each message on the topics that are its arguments, and publishes
// each line "TOPIC JSON" of its input as a Twist.

#include <google/protobuf/util/json_util.h>
#include <gz/msgs/twist.pb.h>

#include <gz/transport/Node.hh>
#include <iostream>
#include <map>
#include <mutex>

namespace json = google::protobuf::util;

void print(const google::protobuf::Message &message, const gz::transport::MessageInfo &about) {
  static std::mutex output;
  std::string text;
  if (json::MessageToJsonString(message, &text).ok()) {
    std::lock_guard lock(output);
    std::cout << about.Topic() << ' ' << text << std::endl;
  }
}

int main(int count, char **topics) {
  gz::transport::Node node;
  std::cin.tie(nullptr);
  for (int k = 1; k < count; ++k) node.Subscribe(topics[k], print);
  std::map<std::string, gz::transport::Node::Publisher> publishers;
  for (std::string topic, text; std::cin >> topic && std::getline(std::cin, text);) {
    gz::msgs::Twist twist;
    if (!json::JsonStringToMessage(text, &twist).ok()) return 1;
    if (!publishers.count(topic)) publishers[topic] = node.Advertise<gz::msgs::Twist>(topic);
    publishers[topic].Publish(twist);
  }
}
