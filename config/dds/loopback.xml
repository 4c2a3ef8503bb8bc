<?xml version="1.0" encoding="UTF-8"?>
<!-- UDP on 127.0.0.1 and nothing else: no shared memory, no multicast, no other interface.
     lti_control's processes use it in place of ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST, which
     always adds shared memory. It needs the range SYSTEM_DEFAULT, and finds LOCALHOST peers. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>lti_control_loopback</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>32</maxInitialPeersRange>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="lti_control_loopback" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>lti_control_loopback</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <!-- By default a process that has been restarted is often found only after 3 s. -->
        <discovery_config>
          <leaseAnnouncement><sec>0</sec><nanosec>500000000</nanosec></leaseAnnouncement>
        </discovery_config>
        <!-- A unicast locator of our own keeps the default multicast one from being made. -->
        <metatrafficUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
